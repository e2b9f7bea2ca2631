// SPDX-License-Identifier: GPL-2.0
#include "advice/advice.h"
#include "advice/notes.h"
#include "model/curve.h"

/* With swap, this share of the cold memory stays too, for work that the watch did not see. */
#define UNSEEN_WORK_SHARE 0.25

const char *const verdict_names[] = {
	[SAFE] = "safe", [PROVISIONAL] = "provisional", [UNSAFE] = "unsafe"
};

static double cannot_leave(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const double held = observation->peak_held;
	const double pinned = or_none(peak->locked_bytes) + or_none(peak->hugetlb_charged_bytes);

	return observation->peak_charge.kept - observation->peak_charge.held +
	       fmax(held - observation->swap_bytes, fmin(pinned, held));
}

/* A heap that is a share of the limit needs the same limit with swap as without. */
static double limit_with_swap(const struct advice *advice, const struct observation *observation)
{
	const struct ledger *const ledger = &advice->ledger;
	const double in_use =
		fmax(fmax(ledger->recommended + ledger->heap_room, advice->cannot_leave),
		     ledger->peak_wss.value - observation->hugetlb_wss + ledger->overhead);
	const double wanted =
		ledger_add_margin(in_use + UNSEEN_WORK_SHARE * less(ledger->request, in_use));
	const double most_swapped =
		ledger->heap_needed ? 0 : floor(observation->swap_bytes / MIB) * MIB;

	return fmin(ledger->limit.high, fmax(wanted, ledger->limit.high - most_swapped));
}

/* The window at which WSS is as large as the recommended size, so that the two can be compared. */
static struct curve_row find_long_window(const struct ledger *ledger,
					 const struct observation *observation)
{
	const struct sample *const last = &observation->last;
	const double wanted =
		0.98 * (ledger->recommended / (1 + BATCH_SHARE) - MIB - ledger->overhead -
			or_none(observation->peak.wss_cache_bytes) + observation->hugetlb_wss);
	struct curve_row found = {};

	vector_for_each(row, &observation->ages)
		if (row->seen && found.wss_bytes < wanted)
			found = (struct curve_row){ fmin(row->age_ms + last->interval_ms,
							 sample_clock_ms(last)),
						    found.wss_bytes + row->bytes };
	/* /proc knows no ages, and only the means. */
	vector_for_each(row, &observation->curve)
		if (!observation->ages.count && found.wss_bytes < wanted)
			found = *row;
	return found;
}

static struct charge_by_use split_charge(const struct sample *last)
{
	const double anonymous = last->charge_anon_bytes, files = last->cache_bytes;
	const double hot_anonymous =
		fmin(or_none(last->wss_anon_bytes + last->wss_shmem_bytes), anonymous);
	const double hot_files =
		fmin(or_none(last->wss_file_bytes) + or_none(last->wss_cache_bytes), files);
	const double slab = or_none(last->slab_reclaimable_bytes);
	const double total = fmax(last->charge_bytes, anonymous + files + slab);

	if (!(last->charge_bytes > 0))
		return (struct charge_by_use){ NAN, NAN, NAN, NAN, NAN, NAN };
	return (struct charge_by_use){ total,
				       hot_anonymous + hot_files,
				       anonymous - hot_anonymous,
				       files - hot_files,
				       slab,
				       total - anonymous - files - slab };
}

/* @observation must have a sample, and outlive the advice. */
struct advice advice_make(const struct observation *observation, double faults_per_s)
{
	const struct sample *const last = &observation->last;
	struct advice advice = {
		.ledger = ledger_make(observation, faults_per_s),
		.faults_per_s = faults_per_s,
		.wss = observation->live_wss.weight ? &observation->live_wss : &observation->wss,
		.knee = curve_knee(&observation->curve),
		.cannot_leave = cannot_leave(observation),
		.limit_reached_ms = NAN,
		.thp_saving = less(last->wss_bytes, isnan(last->wss_base_bytes) ?
							    last->wss_bytes :
							    last->wss_base_bytes),
		.charge = split_charge(last),
	};
	const struct ledger *const ledger = &advice.ledger;

	advice.holds = advice.charge.total > 0 && last->processes && !observation->from_start ?
			       advice.charge.total + or_none(last->charge_swap_bytes) :
			       fmax(less(ledger->peak_rss, observation->peak.hugetlb_bytes),
				    observation->peak_charge.kept);
	advice.limit_with_swap = limit_with_swap(&advice, observation);
	advice.long_window = find_long_window(ledger, observation);
	if (ledger->growth.per_s > 0)
		advice.limit_reached_ms = 1000 / ledger->growth.per_s *
					  less(ledger->limit_today ?: ledger->limit.high,
					       vector_last(&observation->moments)->kept);
	notes_add(&advice, observation);
	return advice;
}

void advice_free(struct advice *advice)
{
	vector_for_each(note, &advice->notes)
		free(note->text);
	free(advice->notes.at);
	ledger_free(&advice->ledger);
}

/*
 * Independent targets seldom peak together: their variances add, not their deviations.
 * What cannot leave one of them is of no use to the others, however idle it is.
 */
struct pooling advice_pool(const struct advice *each, size_t count)
{
	double shares = 0, means = 0, variances = 0;

	for (size_t i = 0; i < count; i++) {
		const double mean = each[i].wss->mean, least = each[i].cannot_leave;
		const double share = fmax(spread_mean_plus_2_sigma(each[i].wss), least);
		const double deviation = (share - fmax(mean, least)) / 2;

		shares += share;
		means += fmax(mean, least);
		variances += deviation * deviation;
	}
	return (struct pooling){ shares, means + 2 * sqrt(variances) };
}
