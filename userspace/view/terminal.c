// SPDX-License-Identifier: GPL-2.0
/* A document as text. */
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/text.h"
#include "view/draw.h"
#include "view/document.h"
#include "view/rows.h"

#define CHART_LINES 14
#define LABEL_WIDTH 18

static int width_of(FILE *file)
{
	struct winsize size;

	return ioctl(fileno(file), TIOCGWINSZ, &size) || size.ws_col < 40 ? 80 :
									    MIN(size.ws_col, 120);
}

static void print_wrapped(FILE *file, const char *label, int indent, const char *raw)
{
	AUTO char *const shown = text_for_terminal(raw);
	const size_t room = width_of(file) - indent - 1;
	const char *text = shown;

	do {
		const char *const space = strlen(text) > room ? memrchr(text, ' ', room + 1) : NULL;
		const size_t length = space ? (size_t)(space - text) : strlen(text);

		fprintf(file, "%-*s%.*s\n", indent, text == shown ? label : "", (int)length, text);
		text += length + !!space;
	} while (*text);
}

static void print_picture(FILE *file, const struct section *section)
{
	struct canvas canvas = canvas_new(width_of(file) - 1, CHART_LINES,
					  isatty(fileno(file)) && colour_is_wanted());
	const struct area area = { 0, 0, canvas.width, canvas.height };

	if (section->heat_of)
		draw_heat(&canvas, area, section->title, section->heat_of);
	else
		draw_chart(&canvas, area, &section->chart);
	canvas_print(&canvas, file);
	free(canvas.cells);
}

static void print_section(FILE *file, const struct section *section)
{
	putc('\n', file);
	if (section->heat_of || section->chart.title) {
		print_picture(file, section);
		if (section->lead)
			print_wrapped(file, "", 2, section->lead);
		return;
	}
	print_wrapped(file, "", 0, section->title);
	if (section->lead)
		print_wrapped(file, "", 2, section->lead);
	vector_for_each(fact, &section->facts) {
		AUTO char *const label = format("  %s", fact->label);
		AUTO char *const lines = copy(fact->value);
		char *rest = lines;

		for (const char *line; (line = strsep(&rest, "\n"));)
			print_wrapped(file, line == lines ? label : "", LABEL_WIDTH, line);
	}
	vector_for_each(text, &section->notes)
		print_wrapped(file, "  *", 4, *text);
	if (section->table.rows)
		print_aligned(file, &section->table, false);
}

void document_print(const struct document *documents, size_t count, FILE *file)
{
	for (size_t i = 0; i < count; i++) {
		if (i)
			putc('\n', file);
		print_wrapped(file, "", 0, documents[i].title);
		vector_for_each(section, &documents[i].sections)
			print_section(file, section);
	}
}
