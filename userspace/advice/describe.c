// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>
#include <time.h>

#include "model/mappings.h"
#include "base/text.h"
#include "advice/plots.h"
#include "advice/describe.h"
#include "advice/verdict.h"

#define MAX_MAPPINGS 15

/* What is known of the figures' errors, and what they cost. */
static void describe_estimates(struct document *document, const struct observation *observation)
{
	const struct sample *const last = &observation->last, *const peak = &observation->peak;
	const double slowdown = observation_slowdown_percent(observation);

	if (sample_margin(last))
		document_fact(document, "at the end",
			      "%s to %s (95%% interval), from one page in %" PRIu64,
			      SIZE(last->wss_low_bytes), SIZE(last->wss_high_bytes), last->one_in);
	if (peak->wss_huge_bytes)
		document_fact(document, "huge pages", "up to %s is known only by the huge page%s",
			      SIZE(peak->wss_huge_bytes),
			      last->wss_base_bytes == UNKNOWN ?
				      "; --split-huge looks inside, in two windows" :
				      "");
	if (last->wss_base_bytes != UNKNOWN)
		document_fact(document, "by base page", "%s at the end; %s to %s (95%% interval)",
			      SIZE(last->wss_base_bytes), SIZE(or_zero(last->wss_base_low_bytes)),
			      SIZE(or_zero(last->wss_base_high_bytes)));
	if (or_zero(last->wss_unsplit_bytes))
		document_fact(document, "not split",
			      "%s of that counts whole: it is shared, locked, pinned or hugetlb",
			      SIZE(last->wss_unsplit_bytes));
	if (!isnan(slowdown))
		document_fact(document, "slowdown",
			      "measuring cost the program about %s of its speed",
			      PERCENT(slowdown));
}

void describe_summary(struct document *document, const struct observation *observation,
		      const struct advice *advice)
{
	const struct sample *const last = &observation->last, *const peak = &observation->peak;
	const time_t start = (time_t)((or_zero(last->time_unix_ms) -
				       MIN(last->time_ms, or_zero(last->time_unix_ms))) /
				      1000);
	const struct tm *const local = localtime(&start);
	char date[64] = "";

	if (local)
		strftime(date, sizeof(date), "%F %T %Z", local);
	document_section(document, "Working set");
	document_fact(document, "watched", "%s from %s, in %" PRIu64 " samples",
		      DURATION(last->time_ms), date, peak->samples);
	if (advice->long_window_ms > (double)or_zero(last->window_ms) && advice->verdict != UNSAFE)
		document_fact(
			document, "over time",
			"%s was used within %s. The advice is on this scale%s",
			SIZE(advice->long_wss), DURATION(advice->long_window_ms),
			advice->recommended > 1.2 * advice->long_wss + 2 * MIB ?
				", with what else it needs: read cache, kernel memory, and pages that were yet to be used" :
				"");
	document_fact(document, "window",
		      "the figures below are of what it used within %s of %s time",
		      DURATION(or_zero(last->window_ms)), last->cpu_clock ? "CPU" : "wall");
	document_fact(document, "mean", "%s; mean + 2 sigma %s", SIZE(advice->wss->mean),
		      SIZE(spread_mean_plus_2_sigma(advice->wss)));
	document_fact(document, "percentiles", "50%% %s, 95%% %s, 99%% %s",
		      SIZE(spread_percentile(advice->wss, 50)),
		      SIZE(spread_percentile(advice->wss, 95)),
		      SIZE(spread_percentile(advice->wss, 99)));
	document_fact(document, "peak", "%s; peak RSS %s", SIZE(advice->peak_wss),
		      SIZE(MAX(peak->peak_rss_bytes, peak->rss_bytes)));
	if (peak->wss_cache_bytes)
		document_fact(document, "read() cache", "up to %s more",
			      SIZE(peak->wss_cache_bytes));
	if (advice->knee_ms > 0)
		document_fact(document, "knee", "%s at a window of %s", SIZE(advice->knee),
			      DURATION(advice->knee_ms));
	if (peak->phase_changes)
		document_fact(document, "phase changes", "%" PRIu64, peak->phase_changes);
	describe_estimates(document, observation);
}

/* @title_end: tells several recordings apart, or is empty. */
void describe_addresses(struct document *document, const struct observation *observation,
			const char *title_end)
{
	AUTO_TABLE struct table mappings = mappings_describe(observation);

	if (observation->heat.snapshots.count)
		document_section(document, "Use by address%s", title_end)->heat_of = observation;
	if (observation->maps.count)
		document_section(document, "The largest mappings, at the end%s", title_end)
			->table = table_select(
			&mappings,
			"wss_bytes live_bytes cold_bytes idle_ms growth_bytes_per_s pid range permissions mapping",
			"live_bytes", MAX_MAPPINGS);
}

void describe_charts(struct document *document, const struct observation *observation,
		     const struct advice *advice)
{
	document_chart(document, plot_sizes(observation));
	document_chart(document, plot_missing(observation));
	if (observation->peak.refaults_total)
		document_chart(document, plot_refaults(observation));
	if (observation->peak.pressure_some_us)
		document_chart(document, plot_pressure(observation));
	document_chart(document, plot_mean_size(&observation->curve));
	document_chart(document, plot_mean_missing(&observation->curve));
	if (advice->verdict != UNSAFE)
		document_chart(document, plot_demand(advice));
}

void describe_in_full(struct document *document, const struct observation *observation,
		      const struct advice *advice)
{
	verdict_describe(document, observation, advice);
	describe_summary(document, observation, advice);
	describe_charts(document, observation, advice);
	describe_addresses(document, observation, "");
}
