// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "advice/advice.h"
#include "model/curve.h"
#include "advice/notes.h"
#include "model/caveat.h"

/* A limit's margin over the peak that samples saw: a share, and room for I/O in flight. */
#define HEADROOM 0.1
#define SLACK ((double)(16 * MIB))

#define GROWTH_SHARE 0.01
/* What a runtime may hold beside its heap: code, stacks, the collector's tables, young objects. */
#define RUNTIME_OVERHEAD ((double)(128 * MIB))

const char *const verdict_names[] = {
	[SAFE] = "safe", [PROVISIONAL] = "provisional", [UNSAFE] = "unsafe"
};

static double whole_mib(double bytes)
{
	return fmax(ceil(bytes / MIB), 1) * MIB;
}

/* The largest value of a field, or NAN if no sample had it. */
#define PEAK(observation, key) \
	((observation)->last.key == UNKNOWN ? NAN : (double)(observation)->peak.key)

static double unseen_cache(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;

	if (observation->last.wss_cache_bytes != UNKNOWN ||
	    !caveats_have(observation->caveats, "file-io") || peak->read_bytes < 4 * MIB)
		return 0;
	return (double)MIN(peak->cache_bytes, peak->read_bytes);
}

/*
 * A cgroup's peak has page cache in it, which may have come later and so hide a peak of
 * anonymous memory.  Its members' own peaks show that, but can never be more than its.
 */
static double kernel_peak(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const double members = PEAK(observation, peak_held_bytes) + (double)peak->kernel_bytes;

	if (!peak->peak_charge_bytes)
		return members;
	return fmax(observation->peak_beside_cache, fmin(members, (double)peak->peak_charge_bytes));
}

/* Locked pages that are not among those that only swap could take. */
static double locked_files(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;

	return fmin(
		(double)peak->locked_bytes,
		fmax((double)less(peak->rss_bytes, peak->hugetlb_bytes) - observation->peak_held,
		     0));
}

static struct parts measure_parts(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const double held = observation->peak_held, cache = unseen_cache(observation);
	const double pinned = (double)(peak->locked_bytes + peak->hugetlb_charged_bytes);

	return (struct parts){
		.held = held,
		.tmpfs = fmax(PEAK(observation, charge_shmem_bytes),
			      (double)less(peak->rss_shmem_bytes, peak->hugetlb_bytes)),
		.files = (double)(peak->wss_file_bytes + peak->wss_cache_bytes) + cache,
		.unseen_cache = cache,
		.kernel = (double)peak->kernel_bytes,
		.sockets = PEAK(observation, socket_bytes),
		.locked = (double)peak->locked_bytes,
		.lazy_free = PEAK(observation, lazy_free_bytes),
		.hugetlb = (double)peak->hugetlb_bytes,
		.kernel_peak = kernel_peak(observation),
		.cannot_leave = (double)peak->kernel_bytes + locked_files(observation) +
				fmax(held - (double)observation->swap_bytes, fmin(pinned, held)),
	};
}

static double hugetlb_in_use(const struct observation *observation)
{
	return fmin(observation->hugetlb_wss, (double)observation->peak.hugetlb_bytes);
}

/* What is under every size, beside the pages that the curve is of. */
static double overhead(const struct advice *advice, const struct observation *observation)
{
	return advice->parts.kernel + advice->parts.unseen_cache +
	       (double)observation->peak.hugetlb_charged_bytes;
}

/* From the target's own pages to what a cgroup would be charged. */
static void add_overheads(struct advice *advice, const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const double apart = hugetlb_in_use(observation);
	const double all =
		(double)less(peak->rss_bytes + peak->swapped_bytes +
				     peak->cache_first_read_total * observation->page_bytes,
			     peak->hugetlb_bytes);

	vector_for_each(point, &advice->demand.points) {
		const double own = peak->hugetlb_bytes ? fmin(fmax(point->bytes - apart, 0), all) :
							 point->bytes;

		/* Locked pages may be the hot ones or not, but there are no more pages than all. */
		point->bytes = fmax(own, fmin(own + advice->parts.locked, all)) +
			       overhead(advice, observation);
	}
}

/* Memory that rose in each of the last three quarters of the watch. */
static void find_trend(struct advice *advice, const struct observation *observation)
{
	const struct moment *const last = vector_last(&observation->moments);
	/* A rolling watch has dropped its first moments. */
	const double start = observation->moments.at->clock_ms, span = last->clock_ms - start;
	const struct moment *const first = observation_at(observation, start + span / 4);
	const struct moment *before = first;
	double rises[3];

	for (int i = 0; i < 3; i++) {
		const struct moment *const then =
			observation_at(observation, start + span * (i + 2) / 4);

		rises[i] = then->held - before->held;
		if (rises[i] < fmax(GROWTH_SHARE * before->held, MIB / 2.0))
			return;
		before = then;
	}
	advice->growth_per_s =
		(last->held - first->held) * 1e3 / fmax(last->time_ms - first->time_ms, 1);
	if (advice->heap_bound &&
	    last->held <= advice->heap_bound * (1 + HEADROOM) + RUNTIME_OVERHEAD) {
		advice->trend = FILLING;
		advice->parts.heap_room = fmax(advice->heap_bound - advice->runtime.heap, 0);
	} else if (rises[1] < 0.75 * rises[0] && rises[2] < 0.75 * rises[1]) {
		advice->trend = LEVELLING;
	} else {
		advice->trend = GROWING;
	}
}

static double with_margin(double bytes, double least_margin)
{
	return whole_mib(bytes + fmax(HEADROOM * bytes, least_margin) + SLACK);
}

static void set_limits(struct advice *advice, const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const struct parts *const parts = &advice->parts;
	const double seen = parts->held + parts->kernel + locked_files(observation);
	const double needed = fmax(fmax(seen + parts->heap_room, parts->kernel_peak) + parts->files,
				   advice->recommended);
	const double in_use = advice->peak_wss - hugetlb_in_use(observation) + parts->kernel;
	/* A child that lives longer next time may see every page in use copied. */
	const double copies =
		peak->processes > observation->fewest_processes ? (double)peak->wss_anon_bytes : 0;

	/* Where all else stays, the files that it uses need room of their own. */
	advice->request =
		whole_mib(fmax(advice->recommended,
			       parts->cannot_leave + (observation->swap_bytes ? 0 : parts->files)));
	advice->limit = with_margin(fmax(needed, advice->request), copies);
	advice->limit_with_swap =
		fmin(advice->limit,
		     with_margin(fmax(fmax(advice->recommended + parts->heap_room, in_use),
				      observation->swap_bytes ?
					      fmax(advice->request,
						   needed - (double)observation->swap_bytes) :
					      0),
				 0));
}

/* WSS at --window is of a moment; the advice is of all that the target comes back to. */
static void find_long_window(struct advice *advice, const struct observation *observation)
{
	const double wanted = advice->recommended - MIB - overhead(advice, observation) -
			      (double)observation->peak.wss_cache_bytes +
			      hugetlb_in_use(observation);
	const struct ages *const ages = &observation->ages;
	const struct curve *const curve = &observation->curve;
	const double watched = (double)sample_clock_ms(&observation->last);

	for (size_t row = 0; row < ages->count && advice->long_wss < 0.98 * wanted; row++) {
		if (!ages->at[row].seen)
			break;
		advice->long_wss += ages->at[row].bytes;
		advice->long_window_ms =
			fmin(ages->at[row].age_ms + (double)or_zero(observation->last.interval_ms),
			     watched);
	}
	/* An older recording has only the means. */
	for (size_t row = 0; !ages->count && row < curve->count && advice->long_wss < 0.98 * wanted;
	     row++) {
		advice->long_wss = curve->at[row].wss_bytes;
		advice->long_window_ms = curve->at[row].window_ms;
	}
}

static struct charge split_charge(const struct sample *last)
{
	const double own = (double)(or_zero(last->wss_anon_bytes) + or_zero(last->wss_shmem_bytes));
	const double in_use =
		(double)(or_zero(last->wss_file_bytes) + or_zero(last->wss_cache_bytes));
	const double anon = (double)or_zero(last->charge_anon_bytes);
	const double files = (double)or_zero(last->cache_bytes);
	struct charge charge = { .total = (double)or_zero(last->charge_bytes) };

	if (!charge.total)
		return charge;
	charge.hot = fmin(own, anon) + fmin(in_use, files);
	charge.cold = anon - fmin(own, anon);
	charge.cache = files - fmin(in_use, files);
	charge.slab = (double)or_zero(last->slab_reclaimable_bytes);
	charge.total = fmax(charge.total, anon + files + charge.slab);
	charge.rest = charge.total - anon - files - charge.slab;
	return charge;
}

/* @observation must have a sample, and outlive the advice. */
struct advice advice_make(const struct observation *observation, double faults_per_s)
{
	const struct sample *const peak = &observation->peak, *const last = &observation->last;
	const struct curve_row knee = curve_knee(&observation->curve);
	struct advice advice = {
		.faults_per_s = faults_per_s,
		.wss = observation->live_wss.weight ? &observation->live_wss : &observation->wss,
		.peak_wss = (double)MAX(peak->peak_wss_bytes, peak->wss_bytes),
		.knee_ms = knee.window_ms,
		.knee = knee.wss_bytes,
		.demand = demand_measure(observation),
		.current_limit = (double)(or_zero(last->limit_bytes) ?:
						  last->processes    ? 0 :
								       peak->limit_bytes),
		.thp_saving =
			fmax((double)or_zero(last->wss_bytes) - or_nan(last->wss_base_bytes), 0),
		.runtime = observation->runtime,
		.parts = measure_parts(observation),
		.charge = split_charge(last),
	};

	advice.holds =
		advice.charge.total && last->processes ?
			advice.charge.total + (double)or_zero(last->charge_swap_bytes) :
			(double)(less(peak->rss_bytes, peak->hugetlb_bytes) + peak->swapped_bytes) +
				advice.parts.kernel;
	if (advice.runtime.name)
		advice.heap_bound = (double)peak->heap_bound_bytes ?: advice.runtime.reserved;
	if (!advice.demand.points.count)
		vector_push(&advice.demand.points)->bytes = advice.peak_wss;
	add_overheads(&advice, observation);
	advice.recommended = whole_mib(demand_size(&advice.demand, faults_per_s, false));
	find_trend(&advice, observation);
	set_limits(&advice, observation);
	find_long_window(&advice, observation);
	notes_add(&advice, observation);
	return advice;
}

void advice_free(struct advice *advice)
{
	vector_for_each(note, &advice->notes)
		free(note->text);
	free(advice->notes.at);
	free(advice->demand.points.at);
}

/*
 * Independent targets seldom peak together: their variances add, not their deviations.
 * What cannot leave one of them is of no use to the others, however idle it is.
 */
struct pooling advice_pool(const struct advice *each, size_t count)
{
	double shares = 0, means = 0, variances = 0;

	for (size_t i = 0; i < count; i++) {
		const double mean = each[i].wss->mean, least = each[i].parts.cannot_leave;
		const double share = fmax(spread_mean_plus_2_sigma(each[i].wss), least);
		const double deviation = (share - fmax(mean, least)) / 2;

		shares += share;
		means += fmax(mean, least);
		variances += deviation * deviation;
	}
	return (struct pooling){ shares, means + 2 * sqrt(variances) };
}
