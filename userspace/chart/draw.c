// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>

#include "base/text.h"
#include "chart/draw.h"

#define MARGIN 8
#define ADDRESS_MARGIN 14
#define BRAILLE 0x2800

static wchar_t either(wchar_t unicode, wchar_t ascii)
{
	return text_terminal_is_utf8() ? unicode : ascii;
}

/* Braille has 2 by 4 dots a cell, but one shape: without colour, only the first series gets it. */
static bool is_dotted(const struct canvas *canvas, size_t series)
{
	return text_terminal_is_utf8() && (canvas->colour || !series);
}

static wchar_t symbol_of(size_t series)
{
	return L"*-+ox#"[series % SERIES_ROLES];
}

static void draw_dot(struct canvas *canvas, struct area plot, size_t series, int x, int y)
{
	static const uint8_t bits[2][4] = { { 0x40, 0x04, 0x02, 0x01 },
					    { 0x80, 0x20, 0x10, 0x08 } };
	const int column = plot.x + x / 2, line = plot.y + plot.height - 1 - y / 4;
	const enum role role = ROLE_SERIES + series % SERIES_ROLES;
	const wchar_t old = canvas->cells[line * canvas->width + column].character;

	canvas_put(canvas, column, line, role,
		   is_dotted(canvas, series) ?
			   ((old & ~0xff) == BRAILLE ? old : BRAILLE) | bits[x % 2][y % 4] :
			   symbol_of(series));
}

static void draw_series(struct canvas *canvas, struct area plot, const struct chart *chart,
			size_t index)
{
	const struct series *const series = &chart->series.at[index];
	struct point from = {};

	vector_for_each(point, &series->points) {
		const struct point to = { axis_position(&chart->x, point->x) * (plot.width * 2 - 1),
					  axis_position(&chart->y, point->y) *
						  (plot.height * 4 - 1) };
		int steps;

		from = point == series->points.at ? to : from;
		steps = (int)fmax(fabs(to.x - from.x), fabs(to.y - from.y)) + 1;
		for (int step = 1; step <= steps; step++)
			draw_dot(canvas, plot, index,
				 (int)lround(from.x + (to.x - from.x) * step / steps),
				 (int)lround(from.y + (to.y - from.y) * step / steps));
		from = to;
	}
}

static int column_of(struct area plot, const struct axis *axis, double value)
{
	return plot.x + (int)lround(axis_position(axis, value) * (plot.width * 2 - 1)) / 2;
}

static int line_of(struct area plot, const struct axis *axis, double value)
{
	return plot.y + plot.height - 1 -
	       (int)lround(axis_position(axis, value) * (plot.height * 4 - 1)) / 4;
}

static void draw_band(struct canvas *canvas, struct area plot, const struct chart *chart,
		      const struct series *series)
{
	vector_for_each(slice, &series->band) {
		const int last = column_of(plot, &chart->x, slice->x);
		const int first =
			slice > series->band.at ? column_of(plot, &chart->x, slice[-1].x) : last;

		for (int x = first; x <= last && slice->high > slice->low; x++)
			for (int y = line_of(plot, &chart->y, slice->high);
			     y <= line_of(plot, &chart->y, slice->low); y++)
				canvas_put(canvas, x, y, ROLE_FAINT, either(L'░', '.'));
	}
}

static void draw_frame(struct canvas *canvas, struct area plot, const struct axis *x)
{
	const struct ticks ticks = axis_ticks(x, plot.width / 12);
	const int bottom = plot.y + plot.height;

	for (int y = plot.y; y < bottom; y++)
		canvas_put(canvas, plot.x - 1, y, ROLE_FAINT, either(L'│', '|'));
	canvas_put(canvas, plot.x - 1, bottom, ROLE_FAINT, either(L'└', '+'));
	for (int column = plot.x; column < plot.x + plot.width; column++)
		canvas_put(canvas, column, bottom, ROLE_FAINT, either(L'─', '-'));
	canvas_text(canvas, 0, bottom + 1, ROLE_FAINT, "%s", x->name);

	for (size_t i = 0; i < ticks.count; i++) {
		const struct label label = label_compact(ticks.values[i], x->unit);
		const int column = column_of(plot, x, ticks.values[i]),
			  length = (int)strlen(label.text);

		canvas_put(canvas, column, bottom, ROLE_FAINT, either(L'┬', '+'));
		canvas_text(canvas,
			    MIN(MAX(column - length / 2, (int)strlen(x->name) + 1),
				plot.x + plot.width - length),
			    bottom + 1, ROLE_PLAIN, "%s", label.text);
	}
}

static void draw_legend(struct canvas *canvas, struct area area, const struct chart *chart)
{
	int x = canvas_text(canvas, area.x, area.y, ROLE_TITLE, "%s", chart->title);

	x = canvas_text(canvas, x, area.y, ROLE_FAINT, " (%s)", chart->y.name);
	for (size_t i = 0; i < chart->series.count && chart->series.count > 1; i++) {
		const enum role role = ROLE_SERIES + i % SERIES_ROLES;

		canvas_put(canvas, x + 2, area.y, role, is_dotted(canvas, i) ? L'⠶' : symbol_of(i));
		x = canvas_text(canvas, x + 4, area.y, role, "%s", chart->series.at[i].name);
	}
	if (chart_has_band(chart))
		x = canvas_text(canvas, x + 2, area.y, ROLE_FAINT, "%lc 95%%",
				(wint_t)either(L'░', '.'));
	if (chart->marks.count)
		canvas_text(canvas, x + 2, area.y, ROLE_PLAIN, ": %s", chart->marks.at->label);
}

/* @area must lie within the canvas. */
void draw_chart(struct canvas *canvas, struct area area, const struct chart *chart)
{
	const struct area plot = { area.x + MARGIN, area.y + 1, area.width - MARGIN,
				   area.height - 3 };
	struct ticks ticks;

	draw_legend(canvas, area, chart);
	if (plot.width < 2 || plot.height < 1)
		return;
	draw_frame(canvas, plot, &chart->x);
	ticks = axis_ticks(&chart->y, (plot.height + 1) / 2);
	for (size_t i = 0; i < ticks.count; i++) {
		const int y = line_of(plot, &chart->y, ticks.values[i]);

		canvas_text(canvas, area.x, y, ROLE_PLAIN, "%*s", MARGIN - 1,
			    label_compact(ticks.values[i], chart->y.unit).text);
		canvas_put(canvas, plot.x - 1, y, ROLE_FAINT, either(L'┤', '+'));
	}
	vector_for_each(series, &chart->series)
		draw_band(canvas, plot, chart, series);
	vector_for_each(mark, &chart->marks)
		for (int y = 0; y < plot.height; y++)
			canvas_put(canvas, column_of(plot, &chart->x, mark->x), plot.y + y,
				   ROLE_PLAIN, ':');
	for (size_t i = chart->series.count; i--;)
		draw_series(canvas, plot, chart, i);
}

static wchar_t shade_of(int percent)
{
	return (text_terminal_is_utf8() ? L"·░▒▓█" : L".:+*#")[(percent + 24) / 25];
}

void draw_heat(struct canvas *canvas, struct area area, const struct heat *heat)
{
	const struct area plot = { area.x + ADDRESS_MARGIN, area.y + 1, area.width - ADDRESS_MARGIN,
				   area.height - 3 };
	int x = canvas_text(canvas, area.x, area.y, ROLE_TITLE, "Use by address");
	struct heat_grid grid;

	x = canvas_text(canvas, x, area.y, ROLE_FAINT, " (share in the working set, up to)");
	for (int percent = 0; percent <= 100; percent += 50)
		x = canvas_text(canvas, x, area.y, ROLE_SERIES, "  %lc %d%%",
				(wint_t)shade_of(percent), percent);
	if (plot.width < 2 || plot.height < 1)
		return;
	grid = heat_grid_make(heat, plot.width, plot.height);
	if (!grid.width)
		return;

	draw_frame(canvas, plot,
		   &(struct axis){ "time", UNIT_MS, false, (double)grid.first_ms,
				   (double)MAX(grid.last_ms, grid.first_ms + 1) });
	for (int row = 0; row < plot.height; row++) {
		const int y = plot.y + plot.height - 1 - row;

		canvas_text(canvas, area.x, y, ROLE_PLAIN, "%12" PRIx64, grid.addresses[row]);
		for (int column = 0; column < plot.width; column++) {
			const int percent = grid.percent[row * plot.width + column];

			if (percent >= 0)
				canvas_put(canvas, plot.x + column, y,
					   percent ? ROLE_SERIES : ROLE_FAINT, shade_of(percent));
		}
	}
	heat_grid_free(&grid);
}

/* From 0 to the largest of the values, with the last at the right edge. */
void draw_sparkline(struct canvas *canvas, struct area area, const double *values, size_t count)
{
	const wchar_t *const bars = text_terminal_is_utf8() ? L"▁▂▃▄▅▆▇█" : L"_.-~=+*#";
	double most = 1;

	for (size_t i = 0; i < count; i++)
		most = fmax(most, values[i]);
	for (size_t i = 0; i < count; i++)
		canvas_put(canvas, area.x + area.width - (int)(count - i), area.y, ROLE_SERIES,
			   bars[lround(7 * values[i] / most)]);
}
