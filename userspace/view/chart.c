// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "view/chart.h"

void chart_add_series(struct chart *chart, const char *name)
{
	vector_push(&chart->series)->name = copy(name);
}

/* Add a point to the last series.  A @y that is not known makes a gap in its line. */
void chart_add_point(struct chart *chart, double x, double y)
{
	struct series *const series = vector_last(&chart->series);

	if (isfinite(x) && (x > 0 || !chart->x.log) &&
	    (isfinite(y) || (series->points.count && !isnan(vector_last(&series->points)->y))))
		*vector_push(&series->points) = (struct point){ x, isfinite(y) ? y : NAN };
}

/* A point and its slice of the band.  A series whose points are all exact has no band. */
void chart_add_estimate(struct chart *chart, double x, struct estimate y)
{
	struct series *const series = vector_last(&chart->series);

	chart_add_point(chart, x, y.value);
	if (isnan(y.value) || isnan(y.high))
		y.low = y.high = NAN;
	if (y.high > y.low ||
	    (series->band.count && !(isnan(y.high) && isnan(vector_last(&series->band)->high))))
		*vector_push(&series->band) = (struct slice){ x, y.low < 0 ? 0 : y.low, y.high };
}

const char *chart_band_name(const struct chart *chart)
{
	return chart->band_name ?: "95% interval";
}

bool chart_has_band(const struct chart *chart)
{
	vector_for_each(series, &chart->series)
		if (series->band.count)
			return true;
	return false;
}

void chart_add_mark(struct chart *chart, double x, const char *label)
{
	*vector_push(&chart->marks) = (struct mark){ x, copy(label) };
}

/* Move the lines and marks of @layer onto @chart, under @name.  @number counts from 1. */
void chart_overlay(struct chart *chart, struct chart *layer, const char *name, unsigned int number)
{
	vector_for_each(series, &layer->series) {
		struct series *const moved = vector_push(&chart->series);

		*moved = *series;
		moved->layer = number;
		moved->dash = series - layer->series.at;
		moved->name = layer->series.count > 1 ? format("%s: %s", name, series->name) :
							copy(name);
		*series = (struct series){ series->name };
	}
	vector_for_each(mark, &layer->marks)
		*vector_push(&chart->marks) =
			(struct mark){ mark->x, format("%s: %s", name, mark->label) };
	chart_fit(chart);
}

/* A recording has one colour in all the charts that it is laid over. */
size_t chart_colour(const struct chart *chart, size_t index)
{
	return chart->series.at[index].layer ? chart->series.at[index].layer - 1 : index;
}

/* Return: the labels of the marks for the legend, each only once. */
char *chart_mark_labels(const struct chart *chart)
{
	char *labels = copy("");

	vector_for_each(mark, &chart->marks) {
		AUTO char *const before = labels;

		labels = mark > chart->marks.at && text_is(mark->label, mark[-1].label) ?
				 copy(before) :
				 format("%s%s%s", before, *before ? ", " : "", mark->label);
	}
	return labels;
}

/* The least round step that is at least @rough. */
static double round_step(enum unit unit, double rough)
{
	static const double times[] = { 10e3,  15e3,  30e3,  60e3,   120e3,
					300e3, 600e3, 900e3, 1800e3, 3600e3 };
	double base = 1, power;

	for (size_t i = 0; unit == UNIT_MS && rough > 5e3 && i < ARRAY_SIZE(times); i++) {
		base = times[i];
		if (base >= rough)
			return base;
	}
	if (unit == UNIT_BYTES) {
		base = pow(1024, floor(log2(fmax(rough, 1)) / 10));
		if (rough > 200 * base)
			return exp2(ceil(log2(rough)));
	}
	power = pow(10, floor(log10(rough / base)));
	rough /= base * power;
	return base * power * (rough <= 1 ? 1 : rough <= 2 ? 2 : rough <= 5 ? 5 : 10);
}

static void settle(struct axis *axis)
{
	if (!isfinite(axis->least))
		axis->least = axis->log;
	if (axis->most <= axis->least)
		axis->most = axis->least ? 2 * axis->least : axis->unit == UNIT_BYTES ? MIB : 1;
}

/* A linear y axis starts at 0.  On a log axis, 0 is drawn at the bottom. */
void chart_fit(struct chart *chart)
{
	struct axis *const x = &chart->x, *const y = &chart->y;

	x->least = x->most ? x->least : INFINITY;
	y->least = y->log ? INFINITY : 0;
	vector_for_each(series, &chart->series) {
		vector_for_each(point, &series->points) {
			x->least = fmin(x->least, point->x);
			x->most = fmax(x->most, point->x);
			y->least = point->y > 0 ? fmin(y->least, point->y) : y->least;
			y->most = fmax(y->most, point->y);
		}
		vector_for_each(slice, &series->band)
			y->most = fmax(y->most, slice->high);
	}
	vector_for_each(mark, &chart->marks)
		x->most = fmax(x->most, mark->x * (x->most < mark->x ? 1.05 : 1));
	/* A single place on the axis gets room on both sides. */
	if (x->least == x->most) {
		x->least /= 2;
		x->most *= 1.5;
	}
	settle(x);
	settle(y);
	if (y->log) {
		y->least = pow(10, floor(log10(y->least)));
		y->most = pow(10, ceil(log10(y->most)));
	} else {
		const double step = round_step(y->unit, y->most / 8);

		y->most = ceil(y->most / step) * step;
	}
}

void chart_free(struct chart *chart)
{
	vector_for_each(series, &chart->series) {
		free(series->name);
		free(series->points.at);
		free(series->band.at);
	}
	vector_for_each(mark, &chart->marks)
		free(mark->label);
	free(chart->series.at);
	free(chart->marks.at);
}

bool chart_is_empty(const struct chart *chart)
{
	vector_for_each(series, &chart->series)
		if (series->points.count)
			return false;
	return true;
}

/* Return: where @value lies on the axis, from 0 to 1. */
double axis_position(const struct axis *axis, double value)
{
	value = fmin(fmax(value, axis->least), axis->most);
	if (axis->log)
		return log(value / axis->least) / log(axis->most / axis->least);
	return (value - axis->least) / (axis->most - axis->least);
}

/* Put ticks at 1, 2 and 5 in each decade. */
static struct ticks fine_log_ticks(const struct axis *axis)
{
	static const double digits[] = { 1, 2, 5 };
	const double first = pow(10, floor(log10(axis->least)));
	struct ticks ticks = {};

	for (int i = 0; ticks.count < MAX_TICKS; i++) {
		const double value = first * pow(10, floor(i / 3.0)) * digits[i % 3];

		if (value > axis->most)
			break;
		if (value >= axis->least)
			ticks.values[ticks.count++] = value;
	}
	return ticks;
}

/* Round values along the axis, with about @most steps between them. */
struct ticks axis_ticks(const struct axis *axis, size_t most)
{
	const double least = axis->log ? log10(axis->least) : axis->least;
	const double top = axis->log ? log10(axis->most) : axis->most;
	const double rough = (top - least) / (double)MIN(MAX(most, 1), MAX_TICKS - 1);
	const double step = axis->log ? ceil(rough) : round_step(axis->unit, rough);
	struct ticks ticks = {};

	if (axis->log && rough < 0.45)
		return fine_log_ticks(axis);
	while (ticks.count < MAX_TICKS) {
		const double value = (ceil(least / step - 1e-9) + (double)ticks.count) * step + 0.0;

		if (value > top + step * 1e-9)
			break;
		ticks.values[ticks.count++] = axis->log ? pow(10, value) : value;
	}
	return ticks;
}

/* The same, but equally far apart on a log axis too: where decades are too few, doublings. */
struct ticks axis_even_ticks(const struct axis *axis, size_t most)
{
	const double decades = axis->log ? log10(axis->most / axis->least) : 0;
	const double doublings =
		ceil(decades * log2(10) / (double)MIN(MAX(most, 1), MAX_TICKS - 1));
	struct ticks ticks = {};

	if (!axis->log || decades >= 2)
		return axis_ticks(axis, axis->log ? MIN(most, (size_t)ceil(decades)) : most);
	for (; ticks.count < MAX_TICKS; ticks.count++) {
		ticks.values[ticks.count] = axis->least * exp2(doublings * (double)ticks.count);
		if (ticks.values[ticks.count] > axis->most)
			break;
	}
	return ticks;
}
