// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>
#include <time.h>

#include "base/text.h"
#include "chart/plots.h"
#include "model/caveat.h"
#include "output/describe.h"

#define MAX_MAPPINGS 15

static const int percentiles[] = { 50, 95, 99 };

char *describe_target(const struct observation *observation)
{
	const char *const command = observation->last.command;

	return *command && *command != '/' ? format("%s (%s)", command, observation->target) :
					     copy(observation->target);
}

static double classic_size(const struct advice *advice)
{
	return advice->wss->mean + 2 * spread_deviation(advice->wss);
}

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
	document_fact(document, "window", "%s of %s time", DURATION(or_zero(last->window_ms)),
		      last->cpu_clock ? "CPU" : "wall");
	document_fact(document, "mean", "%s; mean + 2 sigma %s", SIZE(advice->wss->mean),
		      SIZE(classic_size(advice)));
	document_fact(document, "percentiles", "50%% %s, 95%% %s, 99%% %s",
		      SIZE(spread_percentile(advice->wss, 50)),
		      SIZE(spread_percentile(advice->wss, 95)),
		      SIZE(spread_percentile(advice->wss, 99)));
	document_fact(document, "peak", "%s; peak RSS %s", SIZE(advice->peak_wss),
		      SIZE(MAX(peak->peak_rss_bytes, peak->rss_bytes)));
	if (peak->wss_cache_bytes)
		document_fact(document, "read() cache", "up to %s more",
			      SIZE(peak->wss_cache_bytes));
	if (advice->knee_ms)
		document_fact(document, "knee", "%s at a window of %s", SIZE(advice->knee),
			      DURATION(advice->knee_ms));
	if (peak->phase_changes)
		document_fact(document, "phase changes", "%" PRIu64, peak->phase_changes);
	describe_estimates(document, observation);
}

struct settings_text {
	char *cgroup;
	char *systemd;
	char *kubernetes;
};

/* Without swap, memory.high would only throttle: protect that much instead. */
static struct settings_text settings_for(const struct observation *observation,
					 const struct advice *advice)
{
	const double keep = advice->recommended / MIB, limit = advice->limit / MIB;
	const bool swap = observation->swap_bytes;

	return (struct settings_text){
		format("memory.%s=%.0fM memory.max=%.0fM", swap ? "high" : "low", keep, limit),
		format("Memory%s=%.0fM MemoryMax=%.0fM", swap ? "High" : "Low", keep, limit),
		format("requests.memory=%.0fMi limits.memory=%.0fMi", keep, limit),
	};
}

void describe_advice(struct document *document, const struct observation *observation,
		     const struct advice *advice)
{
	const struct settings_text settings = settings_for(observation, advice);
	const struct charge *const charge = &advice->charge;
	struct section *const section = document_section(document, "Advice");

	document_fact(document, "keep resident", "%s, for at most %s faults a second",
		      SIZE(advice->recommended), COUNT(advice->faults_per_s));
	document_fact(document, "hard limit",
		      "%s, safe without swap for what was seen; %s if it can swap",
		      SIZE(advice->limit), SIZE(advice->limit_with_swap));
	*vector_push(&section->facts) = (struct fact){ "cgroup", settings.cgroup };
	*vector_push(&section->facts) = (struct fact){ "systemd", settings.systemd };
	*vector_push(&section->facts) = (struct fact){ "Kubernetes", settings.kubernetes };
	if (charge->total)
		document_fact(
			document, "charged now",
			"%s: hot %s, cold %s, idle page cache %s and slab %s (both reclaimable), the rest %s",
			SIZE(charge->total), SIZE(charge->hot), SIZE(charge->cold),
			SIZE(charge->cache), SIZE(charge->slab), SIZE(charge->rest));
	vector_for_each(note, &advice->notes)
		document_note(document, "%s", note->text);

	if (observation->caveats)
		document_section(document, "Caveats");
	for (unsigned int i = 0; caveat_table[i].name; i++)
		if (observation->caveats >> i & 1)
			document_note(document, "%s: %s", caveat_table[i].name,
				      caveat_table[i].meaning);
}

void describe_costs(struct document *document, const struct advice *advice)
{
	static const double parts[] = { 0.25, 0.5, 0.75, 0.9, 1, 1.25 };

	document_section(document, "What each size would cost");
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		const double bytes = parts[i] * advice->recommended;
		const struct demand_point point = demand_at(&advice->demand, bytes);

		document_fact(document, "", "%10s  %s%s faults a second", SIZE(bytes),
			      point.blind ? "more than " : "", COUNT(round(point.safe)));
	}
}

static void describe_mappings(struct document *document, const struct table *maps)
{
	const char *const columns = "wss_bytes rss_bytes pid range permissions name";

	if (maps->rows)
		document_section(document, "Mappings with the largest working sets, at the end")
			->table = table_select(maps, columns, "wss_bytes", MAX_MAPPINGS);
}

void describe_in_full(struct document *document, const struct observation *observation,
		      const struct advice *advice)
{
	describe_summary(document, observation, advice);
	document_chart(document, plot_sizes(observation));
	document_chart(document, plot_missing(observation));
	if (observation->peak.refaults_total)
		document_chart(document, plot_refaults(observation));
	if (observation->peak.pressure_some_us)
		document_chart(document, plot_pressure(observation));
	document_chart(document, plot_mean_size(&observation->curve));
	document_chart(document, plot_mean_missing(&observation->curve));
	document_chart(document, plot_demand(advice));
	if (observation->heat.snapshots.count)
		document_section(document, "Use by address")->heat = &observation->heat;
	describe_advice(document, observation, advice);
	describe_mappings(document, &observation->maps);
}

/* Any table that "analyze" prints. */
void describe_results(struct document *document, const struct table *results)
{
	if (table_column(results, "programs") >= 0) {
		document_chart(document, plot_results(results, "Processor in use", "programs",
						      "busy_percent"));
	} else if (table_column(results, "size") >= 0) {
		document_chart(document,
			       plot_results(results, "Size of the working set", "time", "size"));
	} else {
		document_chart(document,
			       plot_results(results, "Misses by memory", "mean_size", "misses"));
		document_chart(document, plot_results(results, "Memory by parameter", "parameter",
						      "mean_size"));
	}
}

static void set_whole(json_t *object, const char *key, double number)
{
	json_object_set_new(object, key, json_of_number(round(number)));
}

static void set_text(json_t *object, const char *key, char *text)
{
	json_object_set_new(object, key, json_of_text(text));
	free(text);
}

static json_t *demand_as_json(const struct demand *demand)
{
	json_t *const curve = json_array();

	vector_for_each(point, &demand->points)
		json_array_append_new(curve,
				      json_pack("{so so so so sb}", "memory_bytes",
						json_of_number(round(point->bytes)), "misses_per_s",
						json_of_number(round(point->safe * 100) / 100),
						"misses_likely_per_s",
						json_of_number(round(point->likely * 100) / 100),
						"misses_low_per_s",
						json_of_number(round(point->least * 100) / 100),
						"lower_bound", point->blind));
	return curve;
}

static void add_statistics(json_t *object, const struct observation *observation,
			   const struct advice *advice)
{
	const struct sample *const last = &observation->last;

	set_whole(object, "watched_ms", (double)observation->last.time_ms);
	set_whole(object, "window_ms", (double)or_zero(observation->last.window_ms));
	set_whole(object, "mean_wss_bytes", advice->wss->mean);
	set_whole(object, "mean_plus_2_sigma_bytes", classic_size(advice));
	for (size_t i = 0; i < ARRAY_SIZE(percentiles); i++) {
		AUTO char *const key = format("p%d_wss_bytes", percentiles[i]);

		set_whole(object, key, (double)spread_percentile(advice->wss, percentiles[i]));
	}
	set_whole(object, "peak_wss_bytes", advice->peak_wss);
	set_whole(object, "peak_rss_bytes",
		  (double)MAX(observation->peak.peak_rss_bytes, observation->peak.rss_bytes));
	set_whole(object, "knee_window_ms", advice->knee_ms);
	set_whole(object, "knee_bytes", advice->knee);
	set_whole(object, "wss_bytes", or_nan(last->wss_bytes));
	set_whole(object, "wss_low_bytes", or_nan(last->wss_low_bytes));
	set_whole(object, "wss_high_bytes", or_nan(last->wss_high_bytes));
	set_whole(object, "wss_huge_bytes", or_nan(last->wss_huge_bytes));
	json_object_set_new(object, "slowdown_percent",
			    json_of_number(observation_slowdown_percent(observation)));
	if (last->wss_base_bytes != UNKNOWN) {
		set_whole(object, "wss_base_bytes", or_nan(last->wss_base_bytes));
		set_whole(object, "wss_base_low_bytes", or_nan(last->wss_base_low_bytes));
		set_whole(object, "wss_base_high_bytes", or_nan(last->wss_base_high_bytes));
		set_whole(object, "wss_unsplit_bytes", or_nan(last->wss_unsplit_bytes));
		set_whole(object, "thp_saving_bytes", advice->thp_saving);
	}
	if (!advice->charge.total)
		return;
	set_whole(object, "charge_bytes", advice->charge.total);
	set_whole(object, "charge_hot_bytes", advice->charge.hot);
	set_whole(object, "charge_cold_bytes", advice->charge.cold);
	set_whole(object, "charge_cache_bytes", advice->charge.cache);
	set_whole(object, "charge_slab_bytes", advice->charge.slab);
	set_whole(object, "charge_rest_bytes", advice->charge.rest);
}

json_t *describe_as_json(const struct observation *observation, const struct advice *advice)
{
	const struct settings_text settings = settings_for(observation, advice);
	json_t *const object = json_object(), *const notes = json_array();

	set_text(object, "target", copy(observation->target));
	set_text(object, "command", copy(observation->last.command));
	set_whole(object, "recommended_bytes", advice->recommended);
	set_whole(object, "limit_bytes", advice->limit);
	set_whole(object, "limit_with_swap_bytes", advice->limit_with_swap);
	json_object_set_new(object, "faults_per_s", json_of_number(advice->faults_per_s));
	set_whole(object, "swap_bytes", (double)observation->swap_bytes);
	set_text(object, "cgroup", settings.cgroup);
	set_text(object, "systemd", settings.systemd);
	set_text(object, "kubernetes", settings.kubernetes);
	add_statistics(object, observation, advice);
	set_text(object, "caveats", caveats_format(observation->caveats));
	vector_for_each(note, &advice->notes)
		json_array_append_new(notes,
				      json_pack("{ss ss}", "code", note->code, "text", note->text));
	json_object_set_new(object, "notes", notes);
	json_object_set_new(object, "curve", demand_as_json(&advice->demand));
	return object;
}
