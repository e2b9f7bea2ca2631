// SPDX-License-Identifier: GPL-2.0
#include "ledger/ledger.h"
#include "model/caveat.h"

/* The next run, or the next hour, is never quite like the one that was watched. */
#define MARGIN_SHARE 0.12
#define LEAST_MARGIN (16.0 * MIB)

/* Every program maps some code, which is too little to be weighed against the budget of faults. */
#define USUAL_FILES (16.0 * MIB)
/* Likewise it has page tables and kernel stacks.  A footprint has only the kernel memory beyond these. */
#define USUAL_KERNEL (8.0 * MIB)
#define USUAL_KERNEL_SHARE 0.01

/* A cache with less than this share of its bound left, and less than this size, is full. */
#define FULL_CACHE_SHARE 0.1
#define FULL_CACHE_ROOM (8.0 * MIB)
/* What a runtime may hold beside its heap: code, stacks, the collector's tables, young objects. */
#define RUNTIME_OVERHEAD (128.0 * MIB)
/* A heap must be this many times what was in it: a JVM gives its old objects two thirds. */
#define COLLECTOR_ROOM 1.5

const struct term_name term_names[TERMS] = {
	[PART_ANONYMOUS] = { "anonymous", "such as heaps and stacks" },
	[PART_TMPFS] = { "tmpfs", "and other shared memory, mapped or not" },
	[PART_LOCKED_FILES] = { "locked files", "at most" },
	[PART_KERNEL] = { "kernel", "such as page tables" },
	[PART_SOCKETS] = { "sockets", "in their buffers" },
	[PART_PINNED_SLAB] = { "kernel caches", "that open files or watches may hold" },
	[PART_OTHER] = { "other", "charged to it, and not shown to be free to go" },
	[TERM_BRIEF_PEAK] = { "brief peak", "between two samples" },
	[TERM_FILES] = { "files in use", "mapped, read, or waiting to be written" },
	[TERM_ROUNDING] = { "rounding", "up to a whole MiB" },
	[TERM_UNSEEN] = { "unseen", "the most that came and went between two samples" },
	[TERM_EARLIER_PEAK] = { "earlier peak", "from before the watch" },
	[TERM_HEAP_ROOM] = { "heap room", "that its heap or cache may still fill" },
	[TERM_MARGIN] = { "margin", "12%, and at least 16 MiB" },
	[TERM_DEFAULT_HEAP] = { "default heap", "as its heap is only a share of the limit" },
};

static double whole_mib(double bytes)
{
	return fmax(ceil(bytes / MIB), 1) * MIB;
}

double ledger_add_margin(double bytes)
{
	return whole_mib(bytes + fmax(MARGIN_SHARE * bytes, LEAST_MARGIN));
}

/* The sum of the terms that have been entered so far. */
static struct bounds total(const struct ledger *ledger)
{
	struct bounds sum = {};

	for (int term = 0; term < TERMS; term++) {
		sum.low += ledger->terms[term].low;
		sum.high += ledger->terms[term].high;
	}
	return sum;
}

static void add(struct ledger *ledger, int term, double bytes)
{
	ledger->terms[term] = (struct bounds){ ceil(bytes), ceil(bytes) };
}

/*
 * Enter as @term what it takes to bring the sum up to a level.  Peaks at different times are levels,
 * and so they are never added to each other.  A level that is not known adds nothing.
 */
static void raise_to(struct ledger *ledger, enum term term, double low, double high)
{
	const struct bounds sum = total(ledger);

	ledger->terms[term] = (struct bounds){ ceil(fmax(low - sum.low, 0)),
					       ceil(fmax(fmax(high, low) - sum.high, 0)) };
}

/* Where the cgroup was read, only its own limit counts: one above it is shared with others. */
static double limit_today(const struct observation *observation)
{
	const struct sample *const sample =
		observation->last.processes ? &observation->last : &observation->peak;

	return or_none(isnan(sample->own_limit_bytes) ? sample->limit_bytes : sample->own_limit_bytes);
}

/* From what its processes @held at once to all that was kept then, which a cgroup's peak bounds. */
static double with_kernel(const struct observation *observation, double held)
{
	const double kept = held + or_none(observation->peak.kernel_bytes);

	return observation->peak.peak_charge_bytes < kept ? observation->peak.peak_charge_bytes : kept;
}

static double unseen_cache(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;

	if (!isnan(peak->wss_cache_bytes) || !caveats_have(observation->caveats, "file-io") ||
	    !(peak->read_bytes >= 4 * MIB))
		return 0;
	return fmin(or_none(peak->cache_bytes), peak->read_bytes);
}

/* The page cache that it has read, but no more than it has read since its start-up. */
static double cache_in_use(const struct observation *observation)
{
	const struct moment *const last = vector_last(&observation->moments);
	const struct moment *const started = observation_at(observation, last->clock_ms / 4);
	const double ever = or_none(observation->peak.cache_first_read_total) * observation->page_bytes;

	return observation->from_start ? fmin(ever, last->read_bytes - started->read_bytes) : ever;
}

/*
 * Without swap, page cache is all that a limit can take, so it needs room of its own.  That is the
 * part of the recommended size that is not anonymous, up to all the files that were seen in use.
 */
static double files_in_use(const struct ledger *ledger, const struct observation *observation)
{
	const struct sample *const last = &observation->last, *const peak = &observation->peak;
	const double anonymous = or_none(last->wss_anon_bytes + last->wss_shmem_bytes);
	const double mapped = or_none(less(last->rss_bytes, last->rss_anon_bytes + last->rss_shmem_bytes));
	const double seen = fmax(mapped, peak->wss_file_bytes) + cache_in_use(observation);
	const struct sample *const lately = observation->mrc.count ? last : peak;
	const double used = or_none(lately->wss_file_bytes) + or_none(lately->wss_cache_bytes);
	const double by_curve = seen < USUAL_FILES ? seen :
						     fmin(seen, ledger->recommended - ledger->overhead - anonymous);

	return fmax(used + ledger->unseen_cache, observation->mrc.count ? by_curve : 0) +
	       or_none(peak->dirty_bytes);
}

static void enter_request(struct ledger *ledger, const struct observation *observation)
{
	for (enum part part = 0; part < PARTS; part++)
		add(ledger, part, observation->peak_charge.parts[part]);
	raise_to(ledger, TERM_BRIEF_PEAK,
		 fmax(observation->peak_beside_cache, with_kernel(observation, observation->brief_held)), 0);
	ledger->highest = total(ledger);
	add(ledger, TERM_FILES, files_in_use(ledger, observation));
	raise_to(ledger, TERM_ROUNDING, whole_mib(total(ledger).low), 0);
	ledger->request = total(ledger).low;
}

/* A cgroup's own peak has all that came and went, so only a target without one has an unseen part. */
static void enter_peaks(struct ledger *ledger, const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const double unseen = peak->peak_charge_bytes > 0 ? 0 : or_none(observation->last.peak_unseen_bytes);
	const double earlier = with_kernel(observation, observation->earlier_held);
	const double files = ledger->terms[TERM_FILES].low;
	/* A cgroup that has run into its limit and lived was full of page cache, which says nothing of its need. */
	const double today = floor(ledger->limit_today / MIB) * MIB;
	const double lived_under = peak->limit_hits_total > 0 && today ?
					   floor(fmin(today / (1 + MARGIN_SHARE), today - LEAST_MARGIN)) :
					   INFINITY;

	ledger->terms[TERM_UNSEEN].high = ceil(unseen);
	raise_to(ledger, TERM_EARLIER_PEAK, earlier + files, fmin(observation->earlier_charge, lived_under));
	ledger->highest.high = fmax(ledger->highest.high + unseen, fmax(earlier, observation->earlier_charge));
	ledger->highest.low = fmax(ledger->highest.low, earlier);
}

/* A cache will fill up to its bound, and so will the heap of a collector that is still growing. */
static void find_heap_room(struct ledger *ledger, const struct observation *observation)
{
	const struct runtime *const runtime = &observation->runtime;
	const double bound = or_none(observation->peak.heap_bound_bytes) ?: runtime->reserved;
	const double filled =
		fmax(runtime->heap, runtime->pid ? 0 : observation->peak_charge.parts[PART_TMPFS]);
	const double room = fmax(bound - filled, 0);
	const bool rising = ledger->growth.trend != STEADY && bound &&
			    vector_last(&observation->moments)->held <=
				    bound * (1 + MARGIN_SHARE) + RUNTIME_OVERHEAD;

	ledger->heap_bound = bound;
	if (runtime->kind->is_cache ? room > fmax(FULL_CACHE_SHARE * bound, FULL_CACHE_ROOM) : rising) {
		ledger->growth.trend = FILLING;
		ledger->heap_room = room;
	}
}

/* A runtime that sizes its heap by the limit is another program under a lower one, so the limit must leave it its heap. */
static void enter_heap(struct ledger *ledger, const struct observation *observation)
{
	const struct runtime *const runtime = &observation->runtime;
	const double heap =
		fmax(runtime->heap, observation->peak_charge.parts[PART_ANONYMOUS] - runtime->beside);

	find_heap_room(ledger, observation);
	if (runtime->kind->percent && !(observation->peak.heap_bound_bytes > 0))
		ledger->heap_needed =
			whole_mib(fmin(COLLECTOR_ROOM * heap, runtime->reserved ?: INFINITY));
	raise_to(ledger, TERM_HEAP_ROOM,
		 observation->peak_charge.kept + ledger->terms[TERM_FILES].low +
			 fmax(ledger->heap_room, ledger->heap_needed - heap),
		 0);
}

static void enter_limit(struct ledger *ledger, const struct observation *observation)
{
	enter_peaks(ledger, observation);
	if (observation->runtime.kind)
		enter_heap(ledger, observation);
	raise_to(ledger, TERM_MARGIN, ledger_add_margin(total(ledger).low),
		 ledger_add_margin(total(ledger).high));
	if (ledger->heap_needed)
		raise_to(ledger, TERM_DEFAULT_HEAP,
			 whole_mib(runtime_limit_for_heap(&observation->runtime,
							  or_none(observation->peak.heap_percent),
							  ledger->heap_needed)),
			 0);
	ledger->limit = total(ledger);
}

/* The figures that a gate can be set on. */
static void enter_gate(struct ledger *ledger, const struct observation *observation)
{
	const struct sample *const peak = &observation->peak, *const last = &observation->last;
	const double kernel = observation->peak_charge.kept - observation->peak_charge.held -
			      observation->peak_charge.parts[PART_LOCKED_FILES];
	const double seen = peak->peak_footprint_bytes;
	const double unseen = or_none(last->peak_unseen_bytes);
	double wss = or_none(fmax(peak->peak_wss_bytes, peak->wss_bytes)), missed;

	ledger->footprint.low = seen + floor(fmax(kernel - USUAL_KERNEL - USUAL_KERNEL_SHARE * seen, 0));
	ledger->footprint.high = ledger->footprint.low + unseen;
	ledger->peak_rss = isnan(seen) ? fmax(peak->peak_rss_bytes, peak->rss_bytes) : last->peak_rss_bytes;
	/* In a run that is shorter than a window, all that was ever resident was in use at once. */
	if (observation->from_start && peak->time_ms <= peak->window_ms)
		wss = fmax(wss, ledger->peak_rss);
	missed = wss - or_none(peak->wss_bytes);
	ledger->peak_wss = (struct estimate){ wss, fmin(or_none(peak->wss_low_bytes) + missed, wss),
					      fmax(peak->wss_high_bytes + missed, wss) };
	ledger->peak_wss_bound = fmax(peak->peak_wss_bound_bytes, ledger->peak_wss.high) + unseen;
}

/* @observation must have a sample.  This reads no file and no clock. */
struct ledger ledger_make(const struct observation *observation, double faults_per_s)
{
	const struct charge *const charge = &observation->peak_charge;
	struct ledger ledger = { .unseen_cache = unseen_cache(observation),
				 .limit_today = limit_today(observation),
				 .growth = trend_of(observation) };

	enter_gate(&ledger, observation);
	ledger.overhead = charge->kept - charge->held - charge->parts[PART_LOCKED_FILES] +
			  ledger.unseen_cache + or_none(observation->peak.hugetlb_charged_bytes);
	ledger.demand = demand_measure(observation, ledger.peak_wss.value, ledger.overhead);
	ledger.recommended = whole_mib(demand_size(&ledger.demand, faults_per_s, false));
	enter_request(&ledger, observation);
	enter_limit(&ledger, observation);

	/* If nothing but page cache ever leaves, it takes no more faults than in the request. */
	ledger.recommended = fmin(ledger.recommended, ledger.request);
	vector_for_each(point, &ledger.demand.points)
		point->bytes = fmin(point->bytes, ledger.request);
	return ledger;
}

void ledger_free(struct ledger *ledger)
{
	free(ledger->demand.points.at);
}
