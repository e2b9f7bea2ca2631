// SPDX-License-Identifier: GPL-2.0
/* A document as SVG or PNG.  Tables are left to the page. */
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "view/document.h"
#include "view/libcairo.h"

#define COLUMN 680.0
#define EDGE 24.0
#define LINE 17.0
#define PLOT_LEFT 112.0
#define PLOT_WIDTH (COLUMN - PLOT_LEFT - 1.5 * EDGE)
#define PLOT_HEIGHT 140.0
#define PNG_SCALE 1.5
#define HEAT_WIDTH 120
#define HEAT_HEIGHT 70

enum { INK = 0x1c2733, GREY = 0x57606a, GRID = 0xd8dee4, UNUSED = 0xe6e9ed, PAPER = 0xffffff };

/* page.js has the same.  Each is dark enough for text on white. */
static const unsigned int colours[] = {
	0x0062a3, 0xb35900, 0x00754f, 0xa83279, 0x6b4fbb, 0x7a6a00,
	0xc62828, 0x00727d, 0x5d4037, 0x37474f, 0x4a7000, 0x1a237e
};

static unsigned int colour_of(const struct chart *chart, size_t index)
{
	return colours[chart_colour(chart, index) % ARRAY_SIZE(colours)];
}

/* @y: how far down the column is filled. */
struct pen {
	cairo_t *context;
	double y;
};

static void set_colour(const struct pen *pen, unsigned int colour)
{
	cairo.set_source_rgb(pen->context, (colour >> 16) / 255.0, (colour >> 8 & 255) / 255.0,
			     (colour & 255) / 255.0);
}

static void set_font(const struct pen *pen, double size, bool bold)
{
	cairo.select_font_face(pen->context, "sans-serif", CAIRO_FONT_SLANT_NORMAL,
			       bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
	cairo.set_font_size(pen->context, size);
}

static double width_of(const struct pen *pen, const char *raw)
{
	AUTO char *const text = text_printable(raw);
	cairo_text_extents_t extents;

	cairo.text_extents(pen->context, text, &extents);
	return extents.x_advance;
}

/* @anchor: 0 starts the text at @x, and 1 ends it there.  Return: where it ends. */
static double put_text(const struct pen *pen, double x, double y, double anchor,
		       unsigned int colour, const char *raw)
{
	AUTO char *const text = text_printable(raw);
	const double width = width_of(pen, raw);

	set_colour(pen, colour);
	cairo.move_to(pen->context, x - anchor * width, y);
	cairo.show_text(pen->context, text);
	return x + (1 - anchor) * width;
}

static void put_wrapped(struct pen *pen, double left, const char *text)
{
	AUTO char *const words = copy(text);
	char *rest = words;
	double x = left;

	pen->y += LINE;
	for (const char *word; (word = strsep(&rest, " "));) {
		if (x > left && x + width_of(pen, word) > COLUMN - EDGE) {
			x = left;
			pen->y += LINE;
		}
		x = put_text(pen, x, pen->y, 0, INK, word) + width_of(pen, " ");
	}
}

static void put_line(const struct pen *pen, struct point from, struct point to, unsigned int colour)
{
	set_colour(pen, colour);
	cairo.set_line_width(pen->context, 0.8);
	cairo.move_to(pen->context, from.x, from.y);
	cairo.line_to(pen->context, to.x, to.y);
	cairo.stroke(pen->context);
}

static double x_of(const struct axis *axis, double value)
{
	return PLOT_LEFT + axis_position(axis, value) * PLOT_WIDTH;
}

static double y_of(const struct pen *pen, const struct axis *axis, double value)
{
	return pen->y + (1 - axis_position(axis, value)) * PLOT_HEIGHT;
}

/* Draw the x axis, and move the pen below the plot. */
static void put_x_axis(struct pen *pen, const struct axis *axis)
{
	const struct ticks ticks = axis_ticks(axis, 7);

	pen->y += PLOT_HEIGHT;
	put_line(pen, (struct point){ PLOT_LEFT, pen->y },
		 (struct point){ PLOT_LEFT + PLOT_WIDTH, pen->y }, GREY);
	for (size_t i = 0; i < ticks.count; i++) {
		const double x = x_of(axis, ticks.values[i]);

		put_line(pen, (struct point){ x, pen->y }, (struct point){ x, pen->y + 4 }, GREY);
		put_text(pen, x, pen->y + LINE, 0.5, INK,
			 label_of(ticks.values[i], axis->unit).text);
	}
	pen->y += 2 * LINE;
	put_text(pen, PLOT_LEFT + PLOT_WIDTH / 2, pen->y, 0.5, GREY, axis->name);
}

static void put_legend(struct pen *pen, const struct chart *chart)
{
	AUTO char *const marks = chart_mark_labels(chart);
	double x = PLOT_LEFT;

	pen->y += LINE;
	put_text(pen, PLOT_LEFT - 8, pen->y, 1, GREY, chart->y.name);
	for (size_t i = 0; i < chart->series.count; i++) {
		if (x + width_of(pen, chart->series.at[i].name) > COLUMN - EDGE) {
			x = PLOT_LEFT;
			pen->y += LINE;
		}
		x = put_text(pen, x, pen->y, 0, colour_of(chart, i), chart->series.at[i].name);
		x = put_text(pen, x, pen->y, 0, GREY, chart->series.at[i].dash ? " (dotted)" : "") +
		    16;
	}
	if (chart_has_band(chart))
		x = put_text(pen, put_text(pen, x, pen->y, 0, GREY, "shaded: "), pen->y, 0, GREY,
			     chart_band_name(chart)) +
		    16;
	if (*marks && x + width_of(pen, marks) + width_of(pen, "dashed: ") > COLUMN - EDGE) {
		x = PLOT_LEFT;
		pen->y += LINE;
	}
	if (*marks)
		put_text(pen, put_text(pen, x, pen->y, 0, GREY, "dashed: "), pen->y, 0, GREY,
			 marks);
	pen->y += LINE * 0.75;
}

static void put_band(const struct pen *pen, const struct chart *chart, size_t index)
{
	const struct series *const series = &chart->series.at[index];
	const unsigned int colour = colour_of(chart, index);

	cairo.set_source_rgba(pen->context, (colour >> 16) / 255.0, (colour >> 8 & 255) / 255.0,
			      (colour & 255) / 255.0, 0.25);
	for (size_t first = 0, end = 0; first < series->band.count; first = ++end) {
		const struct slice *const slices = series->band.at;

		for (; end < series->band.count && !isnan(slices[end].high); end++)
			(end == first ? cairo.move_to :
					cairo.line_to)(pen->context, x_of(&chart->x, slices[end].x),
						       y_of(pen, &chart->y, slices[end].high));
		for (size_t i = end; i-- > first;)
			cairo.line_to(pen->context, x_of(&chart->x, slices[i].x),
				      y_of(pen, &chart->y, slices[i].low));
	}
	cairo.fill(pen->context);
}

static void put_chart(struct pen *pen, const struct chart *chart)
{
	const struct ticks ticks = axis_ticks(&chart->y, 5);

	put_legend(pen, chart);
	for (size_t i = 0; i < ticks.count; i++) {
		const double y = y_of(pen, &chart->y, ticks.values[i]);

		put_line(pen, (struct point){ PLOT_LEFT, y },
			 (struct point){ PLOT_LEFT + PLOT_WIDTH, y }, GRID);
		put_text(pen, PLOT_LEFT - 8, y + 4, 1, INK,
			 label_of(ticks.values[i], chart->y.unit).text);
	}
	for (size_t i = 0; i < chart->series.count; i++)
		put_band(pen, chart, i);
	cairo.set_dash(pen->context, (const double[]){ 4 }, 1, 0);
	vector_for_each(mark, &chart->marks)
		put_line(pen, (struct point){ x_of(&chart->x, mark->x), pen->y },
			 (struct point){ x_of(&chart->x, mark->x), pen->y + PLOT_HEIGHT }, GREY);
	cairo.set_dash(pen->context, NULL, 0, 0);

	cairo.set_line_width(pen->context, 1.6);
	cairo.set_line_join(pen->context, CAIRO_LINE_JOIN_ROUND);
	for (size_t i = chart->series.count; i--;) {
		const struct series *const series = &chart->series.at[i];

		set_colour(pen, colour_of(chart, i));
		cairo.set_dash(pen->context, (const double[]){ 2.0 * series->dash, 3 },
			       series->dash ? 2 : 0, 0);
		vector_for_each(point, &series->points) {
			const double x = x_of(&chart->x, point->x),
				     y = y_of(pen, &chart->y, point->y);

			if (isnan(point->y))
				continue;
			if (series->points.count == 1)
				cairo.rectangle(pen->context, x - 2 - (double)i, y - 2 - (double)i,
						4 + 2.0 * (double)i, 4 + 2.0 * (double)i);
			(point == series->points.at || isnan(point[-1].y) ?
				 cairo.move_to :
				 cairo.line_to)(pen->context, x, y);
		}
		cairo.stroke(pen->context);
	}
	cairo.set_dash(pen->context, NULL, 0, 0);
	put_x_axis(pen, &chart->x);
}

/* Neighbours of equal colour are drawn as one rectangle. */
static void put_heat_row(const struct pen *pen, const int *percent, double top)
{
	for (int x = 0, end; x < HEAT_WIDTH; x = end) {
		const double hot = percent[x] / 100.0;

		for (end = x + 1; end < HEAT_WIDTH && percent[end] == percent[x];)
			end++;
		if (percent[x] > 0)
			cairo.set_source_rgb(pen->context, 1 - 0.4 * hot, 0.88 - 0.78 * hot,
					     0.6 - 0.6 * hot);
		else
			set_colour(pen, percent[x] ? PAPER : UNUSED);
		cairo.rectangle(pen->context, PLOT_LEFT + x * PLOT_WIDTH / HEAT_WIDTH, top,
				(end - x) * PLOT_WIDTH / HEAT_WIDTH + 0.5,
				PLOT_HEIGHT / HEAT_HEIGHT + 0.5);
		cairo.fill(pen->context);
	}
}

static void put_heat(struct pen *pen, const struct observation *observation)
{
	struct heat_grid grid =
		heat_grid_make(&observation->heat, &observation->maps, HEAT_WIDTH, HEAT_HEIGHT);

	pen->y += LINE;
	put_text(pen, PLOT_LEFT, pen->y, 0, GREY,
		 "The darker, the more is in the working set; grey is resident and unused.");
	pen->y += LINE * 0.75;
	for (size_t row = grid.height; row--;) {
		const double top =
			pen->y + PLOT_HEIGHT * (double)(HEAT_HEIGHT - 1 - row) / HEAT_HEIGHT;
		AUTO char *const name = format("%.15s", grid.names[row]);

		cairo.set_antialias(pen->context, CAIRO_ANTIALIAS_NONE);
		put_heat_row(pen, &grid.percent[row * HEAT_WIDTH], top);
		cairo.set_antialias(pen->context, CAIRO_ANTIALIAS_DEFAULT);
		if (row % 7 == 3)
			put_text(pen, PLOT_LEFT - 8, top + 4, 1, INK, name);
	}
	put_x_axis(pen, &(struct axis){ "time", UNIT_MS, false, (double)grid.first_ms,
					(double)MAX(grid.last_ms, grid.first_ms + 1) });
	heat_grid_free(&grid);
}

static void put_section(struct pen *pen, const struct section *section)
{
	pen->y += LINE * 0.75;
	set_font(pen, 13, true);
	put_wrapped(pen, EDGE, section->title);
	set_font(pen, 11.5, false);
	if (section->lead)
		put_wrapped(pen, EDGE, section->lead);
	vector_for_each(fact, &section->facts) {
		AUTO char *const lines = copy(fact->value);
		char *rest = lines;

		put_text(pen, EDGE, pen->y + LINE, 0, GREY, fact->label);
		for (const char *line; (line = strsep(&rest, "\n"));)
			put_wrapped(pen, EDGE + PLOT_LEFT, line);
	}
	vector_for_each(text, &section->notes) {
		put_text(pen, EDGE, pen->y + LINE, 0, colours[1], "!");
		put_wrapped(pen, EDGE + 12, *text);
	}
	if (section->chart.title)
		put_chart(pen, &section->chart);
	if (section->heat_of)
		put_heat(pen, section->heat_of);
}

/* Return: the height that they take. */
static double paint(cairo_surface_t *surface, double scale, const struct document *documents,
		    size_t count)
{
	struct pen pen = { .context = cairo.create(surface) };
	double height = 0;

	cairo.scale(pen.context, scale, scale);
	set_colour(&pen, PAPER);
	cairo.paint(pen.context);
	for (size_t i = 0; i < count; i++) {
		pen.y = EDGE / 2;
		set_font(&pen, 15, true);
		put_wrapped(&pen, EDGE, documents[i].title);
		vector_for_each(section, &documents[i].sections)
			if (!section->table.rows)
				put_section(&pen, section);
		height = fmax(height, pen.y + EDGE);
		cairo.translate(pen.context, COLUMN, 0);
	}
	if (cairo.status(pen.context))
		fail("cairo cannot draw the picture");
	cairo.destroy(pen.context);
	return ceil(height);
}

/* The caller checks the file. */
static cairo_status_t write_to(void *file, const unsigned char *data, unsigned int length)
{
	fwrite(data, 1, length, file);
	return CAIRO_STATUS_SUCCESS;
}

void document_write_picture(const struct document *documents, size_t count, FILE *file, bool svg)
{
	const double width = COLUMN * (double)count, scale = svg ? 1 : PNG_SCALE;
	cairo_surface_t *surface;
	double height;

	libcairo_load();
	surface = svg ? cairo.svg_surface_create_for_stream(NULL, NULL, 1, 1) :
			cairo.image_surface_create(CAIRO_FORMAT_RGB24, 1, 1);
	height = paint(surface, scale, documents, count);
	cairo.surface_destroy(surface);

	surface = svg ? cairo.svg_surface_create_for_stream(write_to, file, width, height) :
			cairo.image_surface_create(CAIRO_FORMAT_RGB24, (int)(width * scale),
						   (int)(height * scale));
	paint(surface, scale, documents, count);
	if (!svg && cairo.surface_write_to_png_stream(surface, write_to, file))
		fail("cairo cannot make a PNG");
	cairo.surface_destroy(surface);
}
