// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "analysis/curve.h"
#include "base/text.h"
#include "chart/plots.h"

#define MAX_PHASE_MARKS 40

static struct chart over_time(const char *title, const char *name, enum unit unit)
{
	return (struct chart){ .title = title,
			       .x = { "time", UNIT_MS, .most = 1 },
			       .y = { name, unit } };
}

static struct chart fitted(struct chart *chart)
{
	chart_fit(chart);
	return *chart;
}

struct chart plot_sizes(const struct observation *observation)
{
	struct chart chart = over_time("Working set and resident memory", "bytes", UNIT_BYTES);

	chart_add_series(&chart, "WSS");
	vector_for_each(moment, &observation->moments) {
		chart_add_estimate(&chart, moment->time_ms,
				   (struct estimate){ moment->wss, moment->wss - moment->margin,
						      moment->wss + moment->margin });
		if (moment > observation->moments.at &&
		    moment->phase_changes > moment[-1].phase_changes &&
		    observation->peak.phase_changes <= MAX_PHASE_MARKS)
			chart_add_mark(&chart, moment->time_ms, "phase change");
	}
	chart_add_series(&chart, "RSS");
	vector_for_each(moment, &observation->moments)
		chart_add_point(&chart, moment->time_ms, moment->rss);
	if (observation->last.wss_base_bytes == UNKNOWN)
		return fitted(&chart);
	chart_add_series(&chart, "by base page");
	vector_for_each(moment, &observation->moments)
		chart_add_estimate(&chart, moment->time_ms, moment->base);
	return fitted(&chart);
}

struct chart plot_missing(const struct observation *observation)
{
	struct chart chart = over_time("Missing-page rate", "pages/s", UNIT_RATE);

	chart_add_series(&chart, "missing");
	vector_for_each(moment, &observation->moments)
		chart_add_point(&chart, moment->time_ms, moment->missing_per_s);
	return fitted(&chart);
}

/* The accounts are read less often than samples come, so rates are taken over a second. */
static struct chart plot_rate(struct chart chart, const struct observation *observation,
			      bool pressure)
{
	const struct moment *then = observation->moments.at;

	chart_add_series(&chart, pressure ? "stalled" : "refaults");
	vector_for_each(now, &observation->moments) {
		const double elapsed = now->time_ms - then->time_ms;
		const double growth = pressure ? (now->pressure_us - then->pressure_us) / 10 :
						 (now->refaults - then->refaults) * 1000;

		if (elapsed < 1000)
			continue;
		if (growth >= 0)
			chart_add_point(&chart, now->time_ms, growth / elapsed);
		then = now;
	}
	return fitted(&chart);
}

struct chart plot_refaults(const struct observation *observation)
{
	return plot_rate(over_time("Pages that the cgroup had to fetch again", "pages/s",
				   UNIT_RATE),
			 observation, false);
}

struct chart plot_pressure(const struct observation *observation)
{
	return plot_rate(over_time("The cgroup's memory pressure", "time", UNIT_PERCENT),
			 observation, true);
}

static struct chart plot_curve(const struct table *curve, const char *title, struct axis y,
			       const char *key)
{
	const double knee = table_number(curve, curve_knee(curve), "window_ms");
	AUTO char *const label = format("knee %s", DURATION(knee));
	struct chart chart = { .title = title, .x = { "window", UNIT_MS, .log = true }, .y = y };

	chart_add_series(&chart, y.unit == UNIT_BYTES ? "mean WSS" : "missing");
	for (size_t row = 0; row < curve->rows; row++)
		chart_add_point(&chart, table_number(curve, row, "window_ms"),
				table_number(curve, row, key));
	if (knee)
		chart_add_mark(&chart, knee, label);
	return fitted(&chart);
}

struct chart plot_mean_size(const struct table *curve)
{
	return plot_curve(curve, "Mean WSS by window",
			  (struct axis){ .name = "bytes", .unit = UNIT_BYTES }, "wss_bytes");
}

struct chart plot_mean_missing(const struct table *curve)
{
	return plot_curve(curve, "Missing-page rate by window",
			  (struct axis){ .name = "pages/s", .unit = UNIT_RATE }, "missing_per_s");
}

struct chart plot_demand(const struct advice *advice)
{
	AUTO char *const label = format("recommended %s", SIZE(advice->recommended));
	struct chart chart = { .title = "Faults by memory size",
			       .x = { "memory", UNIT_BYTES, .most = 1 },
			       .y = { "faults/s", UNIT_RATE } };

	chart_add_series(&chart, "cautious");
	vector_for_each(point, &advice->demand.points)
		chart_add_point(&chart, point->bytes, point->safe);
	chart_add_series(&chart, "hopeful");
	vector_for_each(point, &advice->demand.points)
		chart_add_point(&chart, point->bytes, point->least);
	chart_add_mark(&chart, advice->recommended, label);
	return fitted(&chart);
}

static char *series_name(const struct table *results, size_t row)
{
	const char *const policy = table_text(results, row, "policy"), *const stream = table_text(
									       results, row,
									       "stream");
	const char *const control = table_text(results, row, "load_control");
	const double page = table_number(results, row, "page_bytes");
	const double memory = table_number(results, row, "memory");

	if (*control)
		return format("control %s in %s", control, COUNT(memory));
	return format("%s%s%s%s%s", *policy || *stream ? policy : "result",
		      *policy && *stream ? " " : "", stream, page ? " " : "",
		      page ? label_compact(page, UNIT_BYTES).text : "");
}

static int by_x(const void *first, const void *second)
{
	return ORDER(((const struct point *)first)->x, ((const struct point *)second)->x);
}

static bool spans_decades(const struct table *results, const char *key)
{
	double least = INFINITY, most = 0;

	for (size_t row = 0; row < results->rows; row++) {
		least = fmin(least, table_number(results, row, key) ?: INFINITY);
		most = fmax(most, table_number(results, row, key));
	}
	return most >= 200 * least;
}

/* A fixed memory is its frames, and any other its mean size. */
static const char *axis_name(const struct table *results, const char *key)
{
	size_t fixed = 0, sized = 0;

	if (!text_is(key, "memory"))
		return text_is(key, "mean_size") ? "mean size" : key;
	for (size_t row = 0; row < results->rows; row++) {
		fixed += table_number(results, row, key) == table_number(results, row, "parameter");
		sized += table_number(results, row, "misses") !=
			 table_number(results, row, "miss_volume");
	}
	return sized		      ? "memory" :
	       fixed == results->rows ? "frames" :
	       fixed > 1	      ? "memory" :
					"mean size";
}

/* Two columns of what "analyze" prints, with a series for each policy and stream. */
struct chart plot_results(const struct table *results, const char *title, const char *x,
			  const char *y)
{
	struct chart chart = { .title = title,
			       .x = { axis_name(results, x), UNIT_COUNT,
				      !text_is(x, "time") && spans_decades(results, x) },
			       .y = { text_is(y, "mean_size")	 ? "mean size" :
				      unit_of(y) == UNIT_PERCENT ? "time" :
								   y,
				      unit_of(y),
				      text_is(y, "misses") && spans_decades(results, y) } };

	for (size_t row = 0; row < results->rows; row++) {
		AUTO char *const name = series_name(results, row);

		if (!row || !text_is(vector_last(&chart.series)->name, name))
			chart_add_series(&chart, name);
		chart_add_point(&chart, table_number(results, row, x),
				table_number(results, row, y));
	}
	vector_for_each(series, &chart.series)
		vector_sort(&series->points, by_x);
	return fitted(&chart);
}
