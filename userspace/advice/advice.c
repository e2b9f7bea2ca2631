// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "advice/advice.h"
#include "model/curve.h"
#include "advice/notes.h"
#include "model/caveat.h"

/* A limit's margin over the peak that samples saw: a share, and room for I/O in flight. */
#define HEADROOM 0.1
#define SLACK ((double)(16 * MIB))

/* The kernel charges and reclaims in batches, so a limit is never quite full of pages in use. */
#define BATCH_SHARE 0.02
/* With swap, this share of the cold memory stays too, for work that the watch did not see. */
#define UNSEEN_WORK_SHARE 0.25
/* A cache with less room than this left is full. */
#define FULL_CACHE_SHARE 0.1
/* A heap must be this many times what was in it: a JVM gives its old objects two thirds. */
#define COLLECTOR_ROOM 1.5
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
 * The cgroup's peak includes page cache.  If that came later, taking it off hides a peak of
 * anonymous memory.  The members' own peaks show some of those, up to the cgroup's.
 */
static double kernel_peak(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const double members = PEAK(observation, peak_held_bytes) + (double)peak->kernel_bytes;

	if (!peak->peak_charge_bytes)
		return members + (double)peak->peak_unseen_bytes;
	return fmax(observation->peak_beside_cache, fmin(members, (double)peak->peak_charge_bytes));
}

/* What stays resident however much swap there is. */
static double never_swapped(const struct ledger *ledger)
{
	return ledger->kept - ledger->anonymous - ledger->tmpfs;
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
		.kernel_peak_high =
			fmax(kernel_peak(observation), observation->earlier_peak ?: NAN),
		.cannot_leave = never_swapped(&observation->peak_ledger) +
				fmax(held - (double)observation->swap_bytes, fmin(pinned, held)),
	};
}

static double hugetlb_in_use(const struct observation *observation)
{
	return fmin(observation->hugetlb_wss, (double)observation->peak.hugetlb_bytes);
}

/* Memory that every size must include but the miss-ratio curve leaves out, such as the kernel's. */
static double overhead(const struct advice *advice, const struct observation *observation)
{
	const struct ledger *const ledger = &observation->peak_ledger;

	return never_swapped(ledger) - ledger->locked_files + advice->parts.unseen_cache +
	       (double)observation->peak.hugetlb_charged_bytes;
}

/* Turn each size of the curve, which has only the target's own pages, into a cgroup's charge. */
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
		point->bytes =
			fmax(own, fmin(own * (1 + BATCH_SHARE) + advice->parts.locked, all)) +
			overhead(advice, observation);
	}
}

/* A cache will fill up to its bound, and so will the heap of a collector that is still growing. */
static void allow_for_bound(struct advice *advice, const struct observation *observation)
{
	const double held = vector_last(&observation->moments)->held;
	const double filled = fmax(advice->runtime.heap,
				   advice->runtime.pid ? 0 : observation->peak_ledger.tmpfs);
	const double room = fmax(advice->heap_bound - filled, 0);
	const bool rising = advice->growth.trend != STEADY && advice->heap_bound &&
			    held <= advice->heap_bound * (1 + HEADROOM) + RUNTIME_OVERHEAD;

	if (advice->runtime.kind && advice->runtime.kind->is_cache ?
		    room > fmax(FULL_CACHE_SHARE * advice->heap_bound, SLACK / 2) :
		    rising) {
		advice->growth.trend = FILLING;
		advice->parts.heap_room = room;
	}
}

/* The page cache that it has read, but no more than it has read since its start-up. */
static double cache_in_use(const struct observation *observation)
{
	const struct moment *const last = vector_last(&observation->moments);
	const struct moment *const started = observation_at(observation, last->clock_ms / 4);
	const double ever =
		(double)(observation->peak.cache_first_read_total * observation->page_bytes);

	return observation->from_start ? fmin(ever, last->read_bytes - started->read_bytes) : ever;
}

/*
 * Without swap, page cache is all that a limit can take, so it needs room of its own.  That is the
 * part of the recommended size that is not anonymous, up to all the files that were seen in use.
 */
static double files_to_keep(const struct advice *advice, const struct observation *observation)
{
	const struct sample *const last = &observation->last;
	const double anonymous =
		(double)(or_zero(last->wss_anon_bytes) + or_zero(last->wss_shmem_bytes));
	const double now =
		(double)(or_zero(last->wss_file_bytes) + or_zero(last->wss_cache_bytes)) +
		advice->parts.unseen_cache;
	const double mapped = (double)less(last->rss_bytes, or_zero(last->rss_anon_bytes) +
								    or_zero(last->rss_shmem_bytes));
	const double seen =
		fmax(mapped, (double)observation->peak.wss_file_bytes) + cache_in_use(observation);
	const double by_curve =
		fmin(seen, advice->recommended - overhead(advice, observation) - anonymous);

	return (observation->mrc.count ? fmax(now, by_curve) : advice->parts.files) +
	       (double)observation->peak.dirty_bytes;
}

static double with_margin(double bytes, double least_margin)
{
	return whole_mib(bytes + fmax(HEADROOM * bytes, least_margin) + SLACK);
}

static void set_limits(struct advice *advice, const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const struct parts *const parts = &advice->parts;
	const double kept = observation->peak_ledger.kept;
	const double needed = fmax(kept + parts->heap_room, parts->kernel_peak) + parts->files;
	/* Where children come and go, one that lives longer next time may see every page in use copied. */
	const bool forks = peak->processes > (observation->from_start ?
						      MAX(or_zero(observation->last.processes), 1) :
						      observation->fewest_processes);
	const double copies = forks ? fmin((double)peak->wss_anon_bytes, advice->recommended) : 0;

	advice->request = whole_mib(kept + parts->files);
	/* If nothing but page cache ever leaves, it takes no more faults than in that much. */
	advice->recommended = fmin(advice->recommended, advice->request);
	vector_for_each(point, &advice->demand.points)
		point->bytes = fmin(point->bytes, advice->request);
	advice->limit_low = with_margin(needed, copies);
	/* Whatever its earlier peak was made of, it has lived under today's limit. */
	advice->limit =
		fmax(advice->limit_low,
		     fmin(with_margin(observation->earlier_peak, 0),
			  advice->current_limit ? whole_mib(advice->current_limit) : INFINITY));
	advice->limit_reached_ms =
		advice->growth.per_s > 0 ?
			1000 *
				fmax((advice->current_limit ?: advice->limit) -
					     vector_last(&observation->moments)->kept,
				     0) /
				advice->growth.per_s :
			NAN;
}

/* A runtime that sizes its heap by the limit is another program under a lower one, so the limit must leave it its heap. */
static void allow_for_default_heap(struct advice *advice, const struct observation *observation)
{
	const struct runtime *const runtime = &advice->runtime;
	const double heap = fmax(runtime->heap, observation->peak_ledger.anonymous - runtime->beside);
	const double bound = fmin(COLLECTOR_ROOM * heap, runtime->reserved ?: INFINITY);

	if (!runtime->kind || !runtime->kind->percent || observation->peak.heap_bound_bytes)
		return;
	advice->heap_needed = whole_mib(bound);
	advice->limit_with_flag =
		fmax(advice->limit, with_margin(advice->request + bound - heap, 0));
	advice->limit = fmax(advice->limit_with_flag,
			     whole_mib(runtime_limit_for_heap(
				     runtime, (double)observation->peak.heap_percent, bound)));
	advice->limit_low = advice->limit;
	advice->limit_with_swap = advice->limit;
}

static void set_limit_with_swap(struct advice *advice, const struct observation *observation)
{
	const double in_use = fmax(
		fmax(advice->recommended + advice->parts.heap_room, advice->parts.cannot_leave),
		advice->peak_wss - hugetlb_in_use(observation) + overhead(advice, observation));
	const double cold = fmax(advice->request - in_use, 0);

	advice->limit_with_swap = fmin(
		advice->limit, whole_mib(fmax(with_margin(in_use + UNSEEN_WORK_SHARE * cold, 0),
					      advice->limit - (double)observation->swap_bytes)));
}

/* Where the cgroup was read, only its own limit counts: one above it is shared with others. */
static double current_limit(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak, *const last = &observation->last;

	if (last->own_limit_bytes != UNKNOWN)
		return (double)(last->processes ? last->own_limit_bytes : peak->own_limit_bytes);
	return (double)(last->processes ? or_zero(last->limit_bytes) : peak->limit_bytes);
}

/* Find the window at which WSS is as large as the recommended size, so that the two can be compared. */
static void find_long_window(struct advice *advice, const struct observation *observation)
{
	const double wanted =
		advice->recommended / (1 + BATCH_SHARE) - MIB - overhead(advice, observation) -
		(double)observation->peak.wss_cache_bytes + hugetlb_in_use(observation);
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
		.current_limit = current_limit(observation),
		.growth = trend_of(observation),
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
	if (advice.runtime.kind)
		advice.heap_bound = (double)peak->heap_bound_bytes ?: advice.runtime.reserved;
	if (!advice.demand.points.count)
		vector_push(&advice.demand.points)->bytes = advice.peak_wss;
	add_overheads(&advice, observation);
	/* Under pressure the kernel splits huge pages, and may then fault far less than they suggest. */
	vector_for_each(point, &advice.demand.points)
		point->least = peak->wss_huge_bytes ? 0 : point->least;
	advice.recommended = whole_mib(demand_size(&advice.demand, faults_per_s, false));
	advice.parts.files = files_to_keep(&advice, observation);
	allow_for_bound(&advice, observation);
	set_limits(&advice, observation);
	set_limit_with_swap(&advice, observation);
	allow_for_default_heap(&advice, observation);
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
