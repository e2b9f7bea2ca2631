// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>

#include "base/text.h"
#include "view/canvas.h"

enum { RED = 1, GREEN, YELLOW, BLUE, MAGENTA, CYAN };

bool colour_is_wanted(void)
{
	return !*(getenv("NO_COLOR") ?: "") && !text_is(getenv("TERM"), "dumb");
}

struct look look_of(enum role role, bool colour)
{
	static const struct look looks[ROLES] = {
		[ROLE_PLAIN] = { -1 },
		[ROLE_FAINT] = { -1, .dim = true },
		[ROLE_TITLE] = { -1, .bold = true },
		[ROLE_SELECTED] = { -1, .reverse = true },
		[ROLE_WARNING] = { RED, .bold = true },
		[ROLE_SERIES] = { CYAN },
		{ YELLOW },
		{ GREEN },
		{ MAGENTA },
		{ RED },
		{ BLUE },
	};
	struct look look = looks[role];

	look.colour = colour ? look.colour : -1;
	return look;
}

/* The caller frees its cells. */
struct canvas canvas_new(int width, int height, bool colour)
{
	const struct canvas canvas = { width, height, colour,
				       allocate((size_t)width * height, sizeof(struct cell)) };

	for (int i = 0; i < width * height; i++)
		canvas.cells[i].character = ' ';
	return canvas;
}

/* A character that falls outside the canvas is dropped. */
void canvas_put(struct canvas *canvas, int x, int y, enum role role, wchar_t character)
{
	if (x >= 0 && x < canvas->width && y >= 0 && y < canvas->height)
		canvas->cells[y * canvas->width + x] = (struct cell){ character, role };
}

/* The text may be anyone's.  Return: the column after it. */
int canvas_text(struct canvas *canvas, int x, int y, enum role role, const char *pattern, ...)
{
	AUTO char *shown = NULL;
	va_list arguments;
	char raw[2048];

	va_start(arguments, pattern);
	vsnprintf(raw, sizeof(raw), pattern, arguments);
	va_end(arguments);
	shown = text_for_terminal(raw);

	for (const char *at = shown; *at;) {
		uint32_t character;
		int width;

		at += text_decode(at, &character);
		width = wcwidth((wchar_t)character);
		if (!width || x + width > canvas->width)
			continue;
		canvas_put(canvas, x++, y, role, width < 0 ? L'?' : (wchar_t)character);
		if (width > 1)
			canvas_put(canvas, x++, y, role, 0);
	}
	return x;
}

/* Give a whole line one role. */
void canvas_fill(struct canvas *canvas, int y, enum role role)
{
	for (int x = 0; x < canvas->width && y >= 0 && y < canvas->height; x++)
		canvas->cells[y * canvas->width + x].role = role;
}

static void print_role(FILE *file, enum role role)
{
	const struct look look = look_of(role, true);

	fprintf(file, "\033[0%s%s%s", look.bold ? ";1" : "", look.dim ? ";2" : "",
		look.reverse ? ";7" : "");
	if (look.colour >= 0)
		fprintf(file, ";3%d", look.colour);
	putc('m', file);
}

void canvas_print(const struct canvas *canvas, FILE *file)
{
	for (int y = 0; y < canvas->height; y++) {
		const struct cell *const line = &canvas->cells[(size_t)y * canvas->width];
		enum role role = ROLE_PLAIN;
		int length = canvas->width;

		while (length && line[length - 1].character == ' ')
			length--;
		for (int x = 0; x < length; x++) {
			if (canvas->colour && line[x].role != role)
				print_role(file, line[x].role);
			role = line[x].role;
			if (line[x].character)
				fprintf(file, "%lc", (wint_t)line[x].character);
		}
		if (canvas->colour && role != ROLE_PLAIN)
			print_role(file, ROLE_PLAIN);
		putc('\n', file);
	}
}
