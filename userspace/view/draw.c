// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "view/draw.h"

#define MARGIN 8
#define NAME_MARGIN 18
#define BRAILLE 0x2800
#define DOTS_ACROSS 2
#define DOTS_UP 4

/*
 * An axis, laid on cells so that its ticks are a whole number of them apart.  It ends after
 * @cells, counted from the middle of the first: there lies its least value, level with its tick.
 */
struct ruler {
	struct axis axis;
	struct ticks ticks;
	double cells;
};

struct plot {
	struct area area;
	struct ruler x;
	struct ruler y;
};

static struct ruler ruler_new(const struct axis *axis, int cells, size_t most_ticks)
{
	struct ruler ruler = { *axis, axis_even_ticks(axis, most_ticks), cells - 1 };
	const double *const ticks = ruler.ticks.values;
	const double step = ruler.ticks.count > 1 ?
				    axis_position(axis, ticks[1]) - axis_position(axis, ticks[0]) :
				    0;

	if (step * ruler.cells >= 1)
		ruler.cells = floor(step * ruler.cells + 1e-6) / step;
	return ruler;
}

/* Return: the position of a value in dots, of which a cell has @dots. */
static int dot_of(const struct ruler *ruler, double value, int dots)
{
	return (int)floor((axis_position(&ruler->axis, value) * ruler->cells + 0.5) * dots + 1e-6);
}

static int column_of(const struct plot *plot, double value)
{
	return plot->area.x + dot_of(&plot->x, value, 1);
}

static int line_of(const struct plot *plot, double value)
{
	return plot->area.y + plot->area.height - 1 - dot_of(&plot->y, value, 1);
}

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

static void draw_dot(struct canvas *canvas, struct area plot, size_t series, enum role role, int x,
		     int y)
{
	static const uint8_t bits[2][4] = { { 0x40, 0x04, 0x02, 0x01 },
					    { 0x80, 0x20, 0x10, 0x08 } };
	const int column = plot.x + x / 2, line = plot.y + plot.height - 1 - y / 4;
	const wchar_t old = canvas->cells[line * canvas->width + column].character;

	canvas_put(canvas, column, line, role,
		   is_dotted(canvas, series) ?
			   ((old & ~0xff) == BRAILLE ? old : BRAILLE) | bits[x % 2][y % 4] :
			   symbol_of(series));
}

static void draw_series(struct canvas *canvas, const struct plot *plot, const struct series *series,
			size_t index)
{
	const enum role role =
		ROLE_SERIES + (series->layer ? series->layer - 1 : index) % SERIES_ROLES;
	struct point from = {};

	vector_for_each(point, &series->points) {
		const struct point to = { dot_of(&plot->x, point->x, DOTS_ACROSS),
					  dot_of(&plot->y, point->y, DOTS_UP) };
		int steps;

		if (isnan(point->y))
			continue;
		from = point == series->points.at || isnan(point[-1].y) ? to : from;
		steps = (int)fmax(fabs(to.x - from.x), fabs(to.y - from.y)) + 1;
		for (int step = 1; step <= steps; step++)
			draw_dot(canvas, plot->area, index, role,
				 (int)lround(from.x + (to.x - from.x) * step / steps),
				 (int)lround(from.y + (to.y - from.y) * step / steps));
		from = to;
	}
}

static void draw_band(struct canvas *canvas, const struct plot *plot, const struct series *series)
{
	vector_for_each(slice, &series->band) {
		const int last = column_of(plot, slice->x);
		const int first = slice > series->band.at && !isnan(slice[-1].high) ?
					  column_of(plot, slice[-1].x) :
					  last;

		for (int x = first; x <= last && slice->high > slice->low; x++)
			for (int y = line_of(plot, slice->high); y <= line_of(plot, slice->low);
			     y++)
				canvas_put(canvas, x, y, ROLE_FAINT, either(L'░', '.'));
	}
}

static void draw_frame(struct canvas *canvas, const struct plot *plot)
{
	const struct area area = plot->area;
	const struct axis *const x = &plot->x.axis;
	const int bottom = area.y + area.height;

	for (int y = area.y; y < bottom; y++)
		canvas_put(canvas, area.x - 1, y, ROLE_FAINT, either(L'│', '|'));
	canvas_put(canvas, area.x - 1, bottom, ROLE_FAINT, either(L'└', '+'));
	for (int column = area.x; column < area.x + area.width; column++)
		canvas_put(canvas, column, bottom, ROLE_FAINT, either(L'─', '-'));
	canvas_text(canvas, 0, bottom + 1, ROLE_FAINT, "%s", x->name);

	for (size_t i = 0; i < plot->x.ticks.count; i++) {
		const struct label label = label_compact(plot->x.ticks.values[i], x->unit);
		const int column = column_of(plot, plot->x.ticks.values[i]);
		const int length = (int)strlen(label.text);

		canvas_put(canvas, column, bottom, ROLE_FAINT, either(L'┬', '+'));
		canvas_text(canvas,
			    MIN(MAX(column - length / 2, (int)strlen(x->name) + 1),
				area.x + area.width - length),
			    bottom + 1, ROLE_PLAIN, "%s", label.text);
	}
}

/* Where the next @width columns of a legend begin: on a new line, if this one has no room. */
static void make_room(struct area area, struct point *at, size_t width)
{
	at->x += 2;
	if (at->x + (double)width > area.x + area.width)
		*at = (struct point){ area.x + 2, at->y + 1 };
}

/* Return: how many lines it takes. */
static int draw_legend(struct canvas *canvas, struct area area, const struct chart *chart)
{
	AUTO char *const marks = chart_mark_labels(chart);
	struct point at = { canvas_text(canvas, area.x, area.y, ROLE_TITLE, "%s", chart->title),
			    area.y };

	at.x = canvas_text(canvas, (int)at.x, area.y, ROLE_FAINT, " (%s)", chart->y.name);
	for (size_t i = 0; i < chart->series.count && chart->series.count > 1; i++) {
		const enum role role = ROLE_SERIES + chart_colour(chart, i) % SERIES_ROLES;
		const char *const name = chart->series.at[i].name;

		make_room(area, &at, strlen(name) + 2);
		at.x = canvas_text(canvas, (int)at.x, (int)at.y, role, "%lc %s",
				   (wint_t)(is_dotted(canvas, i) ? L'⠶' : symbol_of(i)), name);
	}
	if (chart_has_band(chart)) {
		make_room(area, &at, strlen(chart_band_name(chart)) + 2);
		at.x = canvas_text(canvas, (int)at.x, (int)at.y, ROLE_FAINT, "%lc %s",
				   (wint_t)either(L'░', '.'), chart_band_name(chart));
	}
	if (*marks) {
		make_room(area, &at, strlen(marks) + 2);
		canvas_text(canvas, (int)at.x, (int)at.y, ROLE_PLAIN, ": %s", marks);
	}
	return (int)at.y - area.y + 1;
}

/* @area must lie within the canvas. */
void draw_chart(struct canvas *canvas, struct area area, const struct chart *chart)
{
	const int legend = draw_legend(canvas, area, chart);
	struct plot plot = { { area.x + MARGIN, area.y + legend, area.width - MARGIN,
			       area.height - legend - 2 } };

	if (plot.area.width < 2 || plot.area.height < 1)
		return;
	plot.x = ruler_new(&chart->x, plot.area.width, plot.area.width / 12);
	plot.y = ruler_new(&chart->y, plot.area.height, plot.area.height / 2);
	draw_frame(canvas, &plot);
	for (size_t i = 0; i < plot.y.ticks.count; i++) {
		const int y = line_of(&plot, plot.y.ticks.values[i]);

		canvas_text(canvas, area.x, y, ROLE_PLAIN, "%*s", MARGIN - 1,
			    label_compact(plot.y.ticks.values[i], chart->y.unit).text);
		canvas_put(canvas, plot.area.x - 1, y, ROLE_FAINT, either(L'┤', '+'));
	}
	vector_for_each(series, &chart->series)
		draw_band(canvas, &plot, series);
	vector_for_each(mark, &chart->marks)
		for (int y = 0; y < plot.area.height; y++)
			canvas_put(canvas, column_of(&plot, mark->x), plot.area.y + y, ROLE_PLAIN,
				   ':');
	for (size_t i = chart->series.count; chart->series.at && i--;)
		draw_series(canvas, &plot, &chart->series.at[i], i);
}

static wchar_t shade_of(int percent)
{
	return (text_terminal_is_utf8() ? L"·░▒▓█" : L".:+*#")[(percent + 24) / 25];
}

static void draw_heat_rows(struct canvas *canvas, const struct plot *plot,
			   const struct heat_grid *grid)
{
	for (size_t row = 0; row < grid->height; row++) {
		const int y = plot->area.y + plot->area.height - 1 - (int)row;

		canvas_text(canvas, plot->area.x - NAME_MARGIN, y, ROLE_PLAIN, "%*.*s",
			    NAME_MARGIN - 2, NAME_MARGIN - 2, grid->names[row]);
		for (size_t column = 0; column < grid->width; column++) {
			const int percent = grid->percent[row * grid->width + column];

			if (percent >= 0)
				canvas_put(canvas, plot->area.x + (int)column, y,
					   percent ? ROLE_SERIES : ROLE_FAINT, shade_of(percent));
		}
	}
}

void draw_heat(struct canvas *canvas, struct area area, const char *title,
	       const struct observation *observation)
{
	const struct heat *const heat = &observation->heat;
	struct plot plot = { { area.x + NAME_MARGIN, area.y + 1, area.width - NAME_MARGIN,
			       area.height - 3 } };
	int x = canvas_text(canvas, area.x, area.y, ROLE_TITLE, "%s", title);
	struct heat_grid grid;
	uint64_t first_ms;

	x = canvas_text(canvas, x, area.y, ROLE_FAINT, " (share in use, up to)");
	for (int percent = 0; percent <= 100; percent += 50)
		x = canvas_text(canvas, x, area.y, ROLE_SERIES, "  %lc %d%%",
				(wint_t)shade_of(percent), percent);
	if (plot.area.width < 2 || plot.area.height < 1 || !heat->snapshots.count)
		return;
	first_ms = heat->snapshots.at->time_ms;
	plot.x = ruler_new(
		&(struct axis){ "time", UNIT_MS, false, (double)first_ms,
				(double)MAX(vector_last(&heat->snapshots)->time_ms, first_ms + 1) },
		plot.area.width, plot.area.width / 12);
	grid = heat_grid_make(heat, &observation->maps, (size_t)lround(plot.x.cells) + 1,
			      plot.area.height);
	draw_heat_rows(canvas, &plot, &grid);
	draw_frame(canvas, &plot);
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
