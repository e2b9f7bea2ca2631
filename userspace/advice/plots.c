// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/curve.h"
#include "base/text.h"
#include "advice/plots.h"

#define MAX_PHASE_MARKS 40

/* All charts of time have the same axis. */
static struct chart over_time(const struct observation *observation, const char *title,
			      const char *name, enum unit unit)
{
	return (struct chart){ .title = title,
			       .x = { "time", UNIT_MS, .most = fmax(observation->last.time_ms, 1) },
			       .y = { name, unit } };
}

static struct chart fitted(struct chart *chart)
{
	chart_fit(chart);
	return *chart;
}

struct chart plot_sizes(const struct observation *observation)
{
	struct chart chart =
		over_time(observation, "Working set and resident memory", "bytes", UNIT_BYTES);

	chart.band_name = observation->last.source == SOURCE_PROC ? "the bounds" : NULL;
	chart_add_series(&chart, "WSS");
	vector_for_each(moment, &observation->moments) {
		chart_add_estimate(&chart, moment->time_ms, moment->measured);
		if (moment > observation->moments.at &&
		    moment->phase_changes > moment[-1].phase_changes &&
		    observation->peak.phase_changes <= MAX_PHASE_MARKS)
			chart_add_mark(&chart, moment->time_ms, "phase change");
	}
	chart_add_series(&chart, "RSS");
	vector_for_each(moment, &observation->moments)
		chart_add_point(&chart, moment->time_ms, moment->rss);
	if (isnan(observation->last.wss_base_bytes))
		return fitted(&chart);
	chart_add_series(&chart, "by base page");
	vector_for_each(moment, &observation->moments)
		chart_add_estimate(&chart, moment->time_ms, moment->base);
	return fitted(&chart);
}

struct chart plot_missing(const struct observation *observation)
{
	struct chart chart = over_time(observation, "Missing-page rate", "pages/s", UNIT_RATE);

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
	return plot_rate(over_time(observation, "Pages that the cgroup had to fetch again",
				   "pages/s", UNIT_RATE),
			 observation, false);
}

struct chart plot_pressure(const struct observation *observation)
{
	return plot_rate(over_time(observation, "The cgroup's memory pressure", "time",
				   UNIT_PERCENT),
			 observation, true);
}

static struct chart plot_curve(const struct curve *curve, const char *title, struct axis y)
{
	const double knee = curve_knee(curve).window_ms;
	struct chart chart = { .title = title, .x = { "window", UNIT_MS, .log = true }, .y = y };

	chart_add_series(&chart, y.unit == UNIT_BYTES ? "mean WSS" : "missing");
	vector_for_each(row, curve)
		chart_add_point(&chart, row->window_ms,
				y.unit == UNIT_BYTES ? row->wss_bytes : row->missing_per_s);
	if (knee > 0) {
		AUTO char *const label = format("knee %s", DURATION(knee));

		chart_add_mark(&chart, knee, label);
	}
	return fitted(&chart);
}

struct chart plot_mean_size(const struct curve *curve)
{
	return plot_curve(curve, "Mean WSS by window",
			  (struct axis){ .name = "bytes", .unit = UNIT_BYTES });
}

struct chart plot_mean_missing(const struct curve *curve)
{
	return plot_curve(curve, "Missing-page rate by window",
			  (struct axis){ .name = "pages/s", .unit = UNIT_RATE });
}

struct chart plot_demand(const struct advice *advice)
{
	AUTO char *const label = format("recommended %s", SIZE(advice->ledger.recommended));
	struct chart chart = { .title = "Faults by memory size",
			       .x = { "memory", UNIT_BYTES, .most = 1 },
			       .y = { "faults/s", UNIT_RATE } };

	chart_add_series(&chart, "cautious");
	vector_for_each(point, &advice->ledger.demand.points)
		chart_add_point(&chart, point->bytes, point->safe);
	chart_add_series(&chart, "perfect LRU");
	vector_for_each(point, &advice->ledger.demand.points)
		chart_add_point(&chart, point->bytes, point->likely);
	chart_add_mark(&chart, advice->ledger.recommended, label);
	return fitted(&chart);
}
