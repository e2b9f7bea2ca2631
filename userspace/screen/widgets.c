// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "view/rows.h"
#include "screen/widgets.h"

#define NUMBER_WIDTH 7
#define MAX_TEXT_WIDTH 26

static int column_width(const struct table *table, size_t column, size_t first, size_t end)
{
	const char *const key = table->cells.at[column];
	size_t width = strlen(heading_of(key).text);

	if (unit_of(key) != UNIT_TEXT)
		return (int)MAX(width, NUMBER_WIDTH);
	for (size_t row = first; row < end; row++)
		width = MAX(width, strlen(table_cell(table, row, column) ?: ""));
	return (int)MIN(width, MAX_TEXT_WIDTH);
}

/* Draw a header and the rows from @first on.  The last column takes all the width that is left. */
void widget_table(struct canvas *canvas, struct area area, const struct table *table, size_t first,
		  const char *order)
{
	const size_t end = MIN(table->rows, first + MAX(area.height - 1, 0));
	int x = area.x;

	for (size_t column = 0; column < table->columns; column++) {
		const char *const key = table->cells.at[column];
		const int width = column_width(table, column, first, end);
		const int padded = unit_of(key) == UNIT_TEXT ? -width : width;

		canvas_text(canvas, x, area.y, text_is(order, key) ? ROLE_SELECTED : ROLE_TITLE,
			    "%*s", padded, heading_of(key).text);
		for (size_t row = first; row < end; row++) {
			AUTO char *const cell =
				cell_for_people(key, table_cell(table, row, column), false);

			canvas_text(canvas, x, area.y + 1 + (int)(row - first), ROLE_PLAIN, "%*s",
				    padded, cell);
		}
		x += width + 2;
	}
}

size_t widget_scroll(size_t row, size_t rows, int key, int page)
{
	if (key == SCREEN_DOWN || key == SCREEN_PAGE_DOWN)
		row += key == SCREEN_DOWN ? 1 : MAX(page, 1);
	if (key == SCREEN_UP || key == SCREEN_PAGE_UP)
		row -= MIN(row, (size_t)(key == SCREEN_UP ? 1 : MAX(page, 1)));
	return MIN(row, MAX(rows, 1) - 1);
}

/* The next round window that the interval allows, or the same one. */
uint64_t widget_next_window(uint64_t window_ms, uint64_t interval_ms, bool longer)
{
	static const uint64_t windows[] = { 10,	     20,      50,      100,	200,
					    500,     1000,    2000,    5000,	10000,
					    30000,   60000,   120000,  300000,	600000,
					    1800000, 3600000, 7200000, 21600000 };

	for (size_t i = 0; i < ARRAY_SIZE(windows); i++) {
		const uint64_t next =
			roundup(windows[longer ? i : ARRAY_SIZE(windows) - 1 - i], interval_ms);

		if (longer ? next > window_ms && next <= interval_ms * MAX_WINDOW_INTERVALS :
			     next < window_ms)
			return next;
	}
	return window_ms;
}

/* Draw the bottom line, which lists the keys. */
void widget_keys(struct canvas *canvas, const char *keys)
{
	canvas_text(canvas, 0, canvas->height - 1, ROLE_PLAIN, "%s", keys);
	canvas_fill(canvas, canvas->height - 1, ROLE_SELECTED);
}

/* Say within what bounds a WSS is known, unless it is exact.  Return: where the text ends. */
int widget_bounds(struct canvas *canvas, int x, int y, struct estimate wss)
{
	if (!(wss.high > wss.low))
		return x;
	return canvas_text(canvas, x, y, ROLE_PLAIN, "  WSS %s to %s",
			   label_compact(wss.low, UNIT_BYTES).text,
			   label_compact(wss.high, UNIT_BYTES).text);
}
