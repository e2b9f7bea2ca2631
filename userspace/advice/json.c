// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/caveat.h"
#include "advice/json.h"
#include "advice/verdict.h"

static json_t *demand_as_json(const struct observation *observation, const struct demand *demand)
{
	json_t *const curve = json_array();

	vector_for_each(point, &demand->points)
		json_array_append_new(
			curve,
			json_pack("{so so so so sb}", "memory_bytes",
				  json_of_number(round(point->bytes)), "misses_per_s",
				  json_of_number(round(point->safe * 100) / 100),
				  "misses_likely_per_s",
				  json_of_number(round(point->likely * 100) / 100),
				  "misses_low_per_s",
				  json_of_number(round(point->least * 100) / 100), "lower_bound",
				  point->blind && !(observation->peak.wss_huge_bytes > 0)));
	return curve;
}

/* The first @count terms that are not 0, with their high values or their low ones. */
static json_t *terms_as_json(const struct ledger *ledger, int count, bool high)
{
	json_t *const terms = json_array();

	for (int term = 0; term < count; term++) {
		const double bytes = high ? ledger->terms[term].high : ledger->terms[term].low;

		if (bytes)
			json_array_append_new(terms,
					      json_pack("{ss so}", "name", term_names[term].name,
							"bytes", json_of_number(bytes)));
	}
	return terms;
}

/* These keys are there only where they are known. */
static void add_optional(json_t *object, const struct sample *last, const struct advice *advice)
{
	const struct named_cell cells[] = {
		{ "wss_base_bytes", last->wss_base_bytes },
		{ "wss_base_low_bytes", last->wss_base_low_bytes },
		{ "wss_base_high_bytes", last->wss_base_high_bytes },
		{ "wss_unsplit_bytes", last->wss_unsplit_bytes },
		{ "thp_saving_bytes", isnan(last->wss_base_bytes) ? NAN : advice->thp_saving },
		{ "charge_bytes", advice->charge.total },
		{ "charge_hot_bytes", advice->charge.hot },
		{ "charge_cold_bytes", advice->charge.cold },
		{ "charge_cache_bytes", advice->charge.cache },
		{ "charge_slab_bytes", advice->charge.slab },
		{ "charge_rest_bytes", advice->charge.rest },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cells); i++)
		if (!isnan(cells[i].number))
			json_object_set_new(object, cells[i].key,
					    json_of_number(round(cells[i].number)));
}

static void add_figures(json_t *object, const struct observation *observation,
			const struct advice *advice)
{
	const struct sample *const last = &observation->last, *const peak = &observation->peak;
	const struct ledger *const ledger = &advice->ledger;
	const double if_cgroup = peak->charge_bytes > 0 ? 0 : NAN,
		     if_events = isnan(last->oom_kills_total) ? NAN : 0;
	const double if_measured = advice->wss->weight ? 0 : NAN,
		     today = ledger->limit_today ?: NAN;
	const struct named_cell cells[] = {
		{ "holds_bytes", advice->holds },
		{ "current_limit_bytes", today },
		{ "saving_bytes", advice->verdict == UNSAFE ? NAN : today - ledger->limit.high },
		{ "recommended_bytes", ledger->recommended },
		{ "request_bytes", ledger->request },
		{ "limit_bytes", ledger->limit.high },
		{ "limit_low_bytes", ledger->limit.low },
		{ "growth_bytes_per_s", ledger->growth.per_s },
		{ "limit_reached_ms", advice->limit_reached_ms },
		{ "limit_with_swap_bytes", advice->limit_with_swap },
		{ "swap_bytes", observation->swap_bytes },
		{ "kept_bytes", observation->peak_charge.kept },
		{ "pinned_slab_bytes", ledger->terms[PART_PINNED_SLAB].low + if_cgroup },
		{ "other_bytes", ledger->terms[PART_OTHER].low + if_cgroup },
		{ "highest_possible_bytes", observation->lacks_peaks ? NAN : ledger->highest.high },
		{ "held_bytes", observation->peak_held },
		{ "tmpfs_bytes", fmax(peak->charge_shmem_bytes, peak->tmpfs_bytes) },
		{ "files_in_use_bytes", ceil(ledger->files.low) },
		{ "files_in_use_high_bytes", ledger->files.high },
		{ "idle_cache_bytes", ledger->usual.idle_cache },
		{ "peak_rule_bytes", ledger->usual.by_peak },
		{ "kubelet_rule_bytes", ledger->usual.by_kubelet },
		{ "kernel_bytes", peak->kernel_bytes },
		{ "socket_bytes", peak->socket_bytes },
		{ "locked_bytes", peak->locked_bytes },
		{ "lazy_free_bytes", peak->lazy_free_bytes },
		{ "hugetlb_bytes", peak->hugetlb_bytes },
		{ "highest_ever_bytes", observation->lacks_peaks ? NAN : ledger->highest.low },
		{ "heap_room_bytes", ledger->heap_room },
		{ "cannot_leave_bytes", advice->cannot_leave },
		{ "oom_kills",
		  fmax(observation->earlier_kills + observation->kills, peak->pod_kills_total) +
			  if_events },
		{ "at_limit_ms", observation->at_limit_ms + if_events },
		{ "watched_ms", last->time_ms },
		{ "window_ms", last->window_ms },
		{ "mean_wss_bytes", advice->wss->mean + if_measured },
		{ "mean_plus_2_sigma_bytes", spread_mean_plus_2_sigma(advice->wss) + if_measured },
		{ "p50_wss_bytes", (double)spread_percentile(advice->wss, 50) + if_measured },
		{ "p95_wss_bytes", (double)spread_percentile(advice->wss, 95) + if_measured },
		{ "p99_wss_bytes", (double)spread_percentile(advice->wss, 99) + if_measured },
		{ "peak_wss_bytes", ledger->peak_wss.value },
		{ "peak_rss_bytes", ledger->peak_rss },
		{ "knee_window_ms", advice->knee.window_ms },
		{ "knee_bytes", advice->knee.wss_bytes },
		{ "long_window_ms", advice->long_window.window_ms },
		{ "long_wss_bytes", advice->long_window.wss_bytes },
		{ "wss_bytes", last->wss_bytes },
		{ "wss_low_bytes", last->wss_low_bytes },
		{ "wss_high_bytes", last->wss_high_bytes },
		{ "wss_huge_bytes", last->wss_huge_bytes },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cells); i++)
		json_object_set_new(object, cells[i].key, json_of_number(round(cells[i].number)));
	add_optional(object, last, advice);
}

static void set_text(json_t *object, const char *key, char *text)
{
	json_object_set_new(object, key, json_of_text(text));
	free(text);
}

json_t *advice_as_json(const struct observation *observation, const struct advice *advice)
{
	json_t *const object = json_object(), *const notes = json_array();

	set_text(object, "target", copy(observation->target));
	set_text(object, "command", copy(observation->last.command));
	set_text(object, "source", copy(source_names[observation->last.source]));
	set_text(object, "verdict", copy(verdict_names[advice->verdict]));
	set_text(object, "summary", verdict_sentence(observation, advice));
	add_figures(object, observation, advice);
	json_object_set_new(object, "request_terms",
			    terms_as_json(&advice->ledger, REQUEST_TERMS, false));
	json_object_set_new(object, "limit_terms", terms_as_json(&advice->ledger, TERMS, true));
	json_object_set_new(object, "faults_per_s", json_of_number(advice->faults_per_s));
	json_object_set_new(object, "slowdown_percent",
			    json_of_number(observation_slowdown_percent(observation)));
	set_text(object, "cgroup", verdict_settings(advice, SYNTAX_CGROUP));
	set_text(object, "systemd", verdict_settings(advice, SYNTAX_SYSTEMD));
	set_text(object, "kubernetes", verdict_settings(advice, SYNTAX_KUBECTL));
	set_text(object, "manifest", verdict_settings(advice, SYNTAX_MANIFEST));
	set_text(object, "caveats", caveats_format(observation->caveats));
	vector_for_each(note, &advice->notes)
		json_array_append_new(notes, json_pack("{ss so}", "code", note->code, "text",
						       json_of_text(note->text)));
	json_object_set_new(object, "notes", notes);
	json_object_set_new(object, "curve", demand_as_json(observation, &advice->ledger.demand));
	return object;
}
