/* SPDX-License-Identifier: GPL-2.0 */
/* A line chart, apart from any way of drawing it. */
#ifndef WSEST_VIEW_CHART_H
#define WSEST_VIEW_CHART_H

#include "model/observation.h"

#define MAX_TICKS 12

struct point {
	double x;
	double y;
};

/* A slice of a band. */
struct slice {
	double x;
	double low;
	double high;
};

/**
 * struct series - one line
 * @name: for the legend
 * @points: in the order of x; one whose y is NAN begins a gap
 * @band: a range around it, if it has one, with gaps likewise
 * @layer: where recordings are laid over each other, the one that it is of, from 1; else 0
 * @dash: then, how many lines of that recording come before it
 */
struct series {
	char *name;
	VECTOR(struct point) points;
	VECTOR(struct slice) band;
	unsigned int layer;
	unsigned int dash;
};

/* A vertical line. */
struct mark {
	double x;
	char *label;
};

/* chart_fit() widens @least and @most to the data. */
struct axis {
	const char *name;
	enum unit unit;
	bool log;
	double least;
	double most;
};

/* @band_name: what the bands stand for, unless that is a 95% interval. */
struct chart {
	const char *title;
	struct axis x;
	struct axis y;
	VECTOR(struct series) series;
	VECTOR(struct mark) marks;
	const char *band_name;
};

struct ticks {
	size_t count;
	double values[MAX_TICKS];
};

#define AUTO_CHART __attribute__((cleanup(chart_free)))

void chart_add_series(struct chart *chart, const char *name);
void chart_add_point(struct chart *chart, double x, double y);
void chart_add_estimate(struct chart *chart, double x, struct estimate y);
const char *chart_band_name(const struct chart *chart);
bool chart_has_band(const struct chart *chart);
void chart_add_mark(struct chart *chart, double x, const char *label);
void chart_overlay(struct chart *chart, struct chart *layer, const char *name, unsigned int number);
size_t chart_colour(const struct chart *chart, size_t index);
char *chart_mark_labels(const struct chart *chart);
void chart_fit(struct chart *chart);
void chart_free(struct chart *chart);
bool chart_is_empty(const struct chart *chart);

double axis_position(const struct axis *axis, double value);
struct ticks axis_ticks(const struct axis *axis, size_t most);
struct ticks axis_even_ticks(const struct axis *axis, size_t most);

#endif
