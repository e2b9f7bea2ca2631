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
	const struct moment *measured = vector_last(&observation->moments);

	while (measured > observation->moments.at && isnan(measured->measured.value))
		measured--;
	if (last->source == SOURCE_PROC && !isnan(measured->measured.value))
		document_fact(
			document, "last window",
			"%s to %s, %s before the end; it was measured through /proc, which only bounds it",
			SIZE(measured->measured.low), SIZE(measured->measured.high),
			DURATION(last->time_ms - measured->time_ms));
	else if (last->source == SOURCE_MODULE && last->wss_high_bytes > last->wss_bytes)
		document_fact(document, "at the end",
			      "%s to %s (95%% interval), from one page in %.0f",
			      SIZE(last->wss_low_bytes), SIZE(last->wss_high_bytes), last->one_in);
	if (peak->wss_huge_bytes > 0)
		document_fact(document, "huge pages", "up to %s is known only by the huge page%s",
			      SIZE(peak->wss_huge_bytes),
			      isnan(last->wss_base_bytes) && last->source == SOURCE_MODULE ?
				      "; --split-huge looks inside, in two windows" :
				      "");
	if (!isnan(last->wss_base_bytes))
		document_fact(document, "by base page", "%s at the end; %s to %s (95%% interval)",
			      SIZE(last->wss_base_bytes), SIZE(last->wss_base_low_bytes),
			      SIZE(last->wss_base_high_bytes));
	if (last->wss_unsplit_bytes > 0)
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
	const time_t start = (time_t)(or_none(less(last->time_unix_ms, last->time_ms)) / 1000);
	const struct tm *const local = localtime(&start);
	char date[64] = "";

	if (local)
		strftime(date, sizeof(date), "%F %T %Z", local);
	document_section(document, "Working set");
	document_fact(document, "watched", "%s from %s, in %.0f samples", DURATION(last->time_ms),
		      date, peak->samples);
	if (advice->long_window.window_ms > last->window_ms && advice->verdict != UNSAFE)
		document_fact(
			document, "over time", "%s was seen in use within %s%s",
			SIZE(advice->long_window.wss_bytes),
			DURATION(advice->long_window.window_ms),
			advice->ledger.recommended > 1.2 * advice->long_window.wss_bytes + 2 * MIB ?
				". The recommended size is inferred, and larger: it adds read cache, kernel memory, and pages that it may still come to use" :
				"");
	document_fact(document, "window",
		      "%s of %s time; the working set (WSS) is what it used within that",
		      DURATION(last->window_ms), last->cpu_clock ? "CPU" : "wall");
	if (advice->wss->weight) {
		document_fact(document, "mean WSS",
			      "%s, over the windows that were measured; mean + 2 sigma %s",
			      SIZE(advice->wss->mean), SIZE(spread_mean_plus_2_sigma(advice->wss)));
		document_fact(document, "percentiles", "50%% %s, 95%% %s, 99%% %s",
			      SIZE(spread_percentile(advice->wss, 50)),
			      SIZE(spread_percentile(advice->wss, 95)),
			      SIZE(spread_percentile(advice->wss, 99)));
	}
	document_fact(
		document, "peak WSS", "%s%s", SIZE(advice->ledger.peak_wss.value),
		advice->ledger.peak_wss.value > advice->ledger.peak_rss + MIB ?
			"; that is more than was resident at once, since some was freed or swapped out within the window" :
			"");
	document_fact(document, "peak RSS", "%s", SIZE(advice->ledger.peak_rss));
	if (peak->wss_cache_bytes > 0)
		document_fact(document, "read() cache", "up to %s more",
			      SIZE(peak->wss_cache_bytes));
	if (advice->knee.window_ms > 0)
		document_fact(document, "knee", "%s at a window of %s; a longer one adds little",
			      SIZE(advice->knee.wss_bytes), DURATION(advice->knee.window_ms));
	if (peak->phase_changes > 0)
		document_fact(document, "phase changes", "%.0f", peak->phase_changes);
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
	document_chart(
		document, plot_sizes(observation),
		"WSS, the working set, is the memory that it used within the last window. RSS is the "
		"memory that it held. The truth lies within the shaded band, and a gap is a time that was not measured.");
	document_chart(
		document, plot_missing(observation),
		"A missing page is one that enters the working set. It would be a page fault if the program "
		"had no more memory than its working set.");
	if (observation->peak.refaults_total > 0)
		document_chart(document, plot_refaults(observation),
			       "These pages had been evicted, and were then needed again.");
	if (observation->peak.pressure_some_us > 0)
		document_chart(
			document, plot_pressure(observation),
			"This is the share of the time in which some of its processes waited for memory.");
	document_chart(
		document, plot_mean_size(&observation->curve),
		"A longer window holds more. The knee is the window after which it stops holding much more. These "
		"means are over the whole watch, its start included.");
	document_chart(
		document, plot_mean_missing(&observation->curve),
		"Where this falls to almost 0, the window holds all that the program comes back to.");
	if (advice->verdict != UNSAFE)
		document_chart(
			document, plot_demand(advice),
			"This is how often it would fault in each size of memory, if all else could leave. The advice goes "
			"by the cautious line, which allows for the kernel's choice of pages.");
}

void describe_in_full(struct document *document, const struct observation *observation,
		      const struct advice *advice)
{
	verdict_describe(document, observation, advice);
	describe_charts(document, observation, advice);
	verdict_explain(document, observation, advice);
	describe_summary(document, observation, advice);
	describe_addresses(document, observation, "");
}
