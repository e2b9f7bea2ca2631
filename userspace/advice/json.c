// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/caveat.h"
#include "advice/json.h"
#include "advice/verdict.h"

static const int percentiles[] = { 50, 95, 99 };

static void set_whole(json_t *object, const char *key, double number)
{
	json_object_set_new(object, key, json_of_number(round(number)));
}

static void set_text(json_t *object, const char *key, char *text)
{
	json_object_set_new(object, key, json_of_text(text));
	free(text);
}

static json_t *demand_as_json(const struct observation *observation, const struct demand *demand)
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
						"lower_bound",
						point->blind && !observation->peak.wss_huge_bytes));
	return curve;
}

static void add_statistics(json_t *object, const struct observation *observation,
			   const struct advice *advice)
{
	const struct sample *const last = &observation->last;

	set_whole(object, "watched_ms", (double)observation->last.time_ms);
	set_whole(object, "window_ms", (double)or_zero(observation->last.window_ms));
	set_whole(object, "mean_wss_bytes", advice->wss->mean);
	set_whole(object, "mean_plus_2_sigma_bytes", spread_mean_plus_2_sigma(advice->wss));
	for (size_t i = 0; i < ARRAY_SIZE(percentiles); i++) {
		AUTO char *const key = format("p%d_wss_bytes", percentiles[i]);

		set_whole(object, key, (double)spread_percentile(advice->wss, percentiles[i]));
	}
	set_whole(object, "peak_wss_bytes", advice->peak_wss);
	set_whole(object, "peak_rss_bytes",
		  (double)MAX(observation->peak.peak_rss_bytes, observation->peak.rss_bytes));
	set_whole(object, "knee_window_ms", advice->knee_ms);
	set_whole(object, "knee_bytes", advice->knee);
	set_whole(object, "long_window_ms", advice->long_window_ms);
	set_whole(object, "long_wss_bytes", advice->long_wss);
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

static void add_parts(json_t *object, const struct observation *observation,
		      const struct parts *parts)
{
	const bool has_events = observation->last.oom_kills_total != UNKNOWN;

	set_whole(object, "kept_bytes", observation->peak_ledger.kept);
	set_whole(object, "pinned_slab_bytes",
		  observation->peak.charge_bytes ? observation->peak_ledger.pinned_slab : NAN);
	set_whole(object, "other_bytes",
		  observation->peak.charge_bytes ? observation->peak_ledger.other : NAN);
	set_whole(object, "highest_possible_bytes", parts->kernel_peak_high);
	set_whole(object, "held_bytes", parts->held);
	set_whole(object, "tmpfs_bytes", parts->tmpfs);
	set_whole(object, "files_in_use_bytes", parts->files);
	set_whole(object, "kernel_bytes", parts->kernel);
	set_whole(object, "socket_bytes", parts->sockets);
	set_whole(object, "locked_bytes", parts->locked);
	set_whole(object, "lazy_free_bytes", parts->lazy_free);
	set_whole(object, "hugetlb_bytes", parts->hugetlb);
	set_whole(object, "highest_ever_bytes", parts->kernel_peak);
	set_whole(object, "heap_room_bytes", parts->heap_room);
	set_whole(object, "cannot_leave_bytes", parts->cannot_leave);
	set_whole(object, "oom_kills",
		  has_events ? (double)MAX(observation->earlier_kills + observation->kills,
					   observation->peak.pod_kills_total) :
			       NAN);
	set_whole(object, "at_limit_ms", has_events ? (double)observation->at_limit_ms : NAN);
}

json_t *advice_as_json(const struct observation *observation, const struct advice *advice)
{
	json_t *const object = json_object(), *const notes = json_array();

	set_text(object, "target", copy(observation->target));
	set_text(object, "command", copy(observation->last.command));
	set_text(object, "source", copy(source_names[observation->last.source]));
	set_text(object, "verdict", copy(verdict_names[advice->verdict]));
	set_text(object, "summary", verdict_sentence(observation, advice));
	set_whole(object, "holds_bytes", advice->holds);
	set_whole(object, "current_limit_bytes", advice->current_limit ?: NAN);
	set_whole(object, "saving_bytes",
		  advice->current_limit && advice->verdict != UNSAFE ?
			  advice->current_limit - advice->limit :
			  NAN);
	set_whole(object, "recommended_bytes", advice->recommended);
	set_whole(object, "request_bytes", advice->request);
	set_whole(object, "limit_bytes", advice->limit);
	set_whole(object, "limit_low_bytes", advice->limit_low);
	set_whole(object, "growth_bytes_per_s", advice->growth.per_s);
	set_whole(object, "limit_reached_ms", advice->limit_reached_ms);
	set_whole(object, "limit_with_swap_bytes", advice->limit_with_swap);
	json_object_set_new(object, "faults_per_s", json_of_number(advice->faults_per_s));
	set_whole(object, "swap_bytes", (double)observation->swap_bytes);
	set_text(object, "cgroup", verdict_settings(advice, SYNTAX_CGROUP));
	set_text(object, "systemd", verdict_settings(advice, SYNTAX_SYSTEMD));
	set_text(object, "kubernetes", verdict_settings(advice, SYNTAX_KUBECTL));
	set_text(object, "manifest", verdict_settings(advice, SYNTAX_MANIFEST));
	add_parts(object, observation, &advice->parts);
	add_statistics(object, observation, advice);
	set_text(object, "caveats", caveats_format(observation->caveats));
	vector_for_each(note, &advice->notes)
		json_array_append_new(notes,
				      json_pack("{ss ss}", "code", note->code, "text", note->text));
	json_object_set_new(object, "notes", notes);
	json_object_set_new(object, "curve", demand_as_json(observation, &advice->demand));
	return object;
}
