// SPDX-License-Identifier: GPL-2.0
#include "ledger/ledger.h"

/*
 * The next run, or the next hour, is never quite like the one that was watched.  Too little room for what
 * must be kept kills a program.  Too little for its page cache only slows it, so that margin is smaller.
 */
#define MARGIN_SHARE 0.1
#define CACHE_MARGIN_SHARE 0.03
/* The kernel charges in batches, for each CPU. */
#define LEAST_MARGIN (2.0 * MIB)
/* Pages that wait to be written need this much room while they pass through, and a stream needs two windows of readahead. */
#define WRITE_ROOM (4.0 * MIB)
#define ASSUMED_READAHEAD (4.0 * MIB)
/* What the kernel keeps for a process beside its page tables, where no cgroup shows that. */
#define KERNEL_PER_PROCESS (0.25 * MIB)
#define USUAL_RULE 1.15

/* Every program maps some code, which is too little to be weighed against the budget of faults. */
#define USUAL_FILES (16.0 * MIB)
/* So much of what it has mapped is taken to be code, even before it is seen to be used again. */
#define USUAL_CODE (8.0 * MIB)
/* If it reads less than this share of its files again, it streams them. */
#define STREAM_REREAD_SHARE 0.05
/* Every program has page tables and kernel stacks.  A footprint has only the kernel memory beyond these. */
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
	[TERM_FILES] = { "files in use", "page cache that it keeps coming back to" },
	[TERM_ROUNDING] = { "rounding", "up to a whole MiB" },
	[TERM_UNSEEN] = { "unseen", "the most that came and went between two samples" },
	[TERM_FILES_IN_DOUBT] = { "files in doubt", "page cache that it may come back to" },
	[TERM_EARLIER_PEAK] = { "earlier peak", "from before the watch" },
	[TERM_HEAP_ROOM] = { "heap room", "that its heap or cache may still fill" },
	[TERM_UNSEEN_KERNEL] = { "unseen kernel", "which only a cgroup of its own would show" },
	[TERM_CACHE_ROOM] = { "cache room", "for what it streams to or from the disk" },
	[TERM_MARGIN] = { "margin", "as no run is quite like the last" },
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
	const struct sample *const sample = observation->last.processes ? &observation->last :
									  &observation->peak;

	return or_none(isnan(sample->own_limit_bytes) ? sample->limit_bytes :
							sample->own_limit_bytes);
}

/* From what its processes @held at once to all that was kept then, which a cgroup's peak bounds. */
static double with_kernel(const struct observation *observation, double held)
{
	const double kept = held + or_none(observation->peak.kernel_bytes);

	return observation->peak.peak_charge_bytes < kept ? observation->peak.peak_charge_bytes :
							    kept;
}

/*
 * The page cache that it has read.  From its start, that is no more than it has read since its
 * start-up, and of a stream it is only the pages that were read again.
 */
static double cache_in_use(const struct observation *observation)
{
	const struct moment *const last = vector_last(&observation->moments);
	const struct moment *const started = observation_at(observation, last->clock_ms / 4);
	const double ever =
		or_none(observation->peak.cache_first_read_total) * observation->page_bytes;
	const double reread = observation->last.cache_reread_total * observation->page_bytes;

	if (!observation->from_start)
		return ever;
	return fmin(reread < STREAM_REREAD_SHARE * ever ? reread : ever,
		    last->read_bytes - started->read_bytes);
}

static double mapped_files(const struct sample *sample)
{
	return or_none(less(sample->rss_bytes, sample->rss_anon_bytes + sample->rss_shmem_bytes));
}

/*
 * The module ages every page, so its curve tells: the files are the part of the recommended size that is not
 * anonymous, up to all that were seen in use.  Without a curve, they are all that one window had.
 */
static double files_by_curve(const struct ledger *ledger, const struct observation *observation)
{
	const struct sample *const last = &observation->last, *const peak = &observation->peak;
	const double anonymous = or_none(last->wss_anon_bytes + last->wss_shmem_bytes);
	const double seen =
		fmax(mapped_files(last), peak->wss_file_bytes) + cache_in_use(observation);

	if (!observation->mrc.count)
		return or_none(peak->wss_file_bytes) + or_none(peak->wss_cache_bytes);
	return seen < USUAL_FILES ?
		       seen :
		       fmin(seen, fmax(ledger->recommended - ledger->overhead - anonymous,
				       fmin(or_none(last->wss_file_bytes), USUAL_FILES)));
}

/* Without swap, page cache is all that a limit can take, so what it keeps coming back to needs room of its own. */
static struct bounds files_in_use(const struct ledger *ledger,
				  const struct observation *observation)
{
	const struct sample *const last = &observation->last;
	const double code = fmin(or_none(observation->peak.wss_file_bytes), USUAL_CODE);
	const bool has_curve = isnan(last->mapped_reuse_bytes);
	const double aged = has_curve ? files_by_curve(ledger, observation) :
					last->mapped_reuse_bytes;
	const double low = fmax(aged + or_none(last->read_reuse_bytes), has_curve ? 0 : code);
	const double read = or_none(last->read_reuse_high_bytes);
	/* Reclaim takes pages that are read before it takes code, and may do so for minutes after the code was last used. */
	const double spared = fmin(fmin(mapped_files(&observation->peak), USUAL_CODE), read);
	const double mapped = fmax(fmax(aged, last->mapped_reuse_high_bytes), spared);

	return (struct bounds){ low, fmax(low, mapped + read) };
}

/*
 * The part of these @files that needs room beside its highest peak.  A cgroup that was never short of memory has
 * all that it held at once in its own peak, so only files that are charged to another take the sum beyond that.
 */
static double beside_peak(const struct ledger *ledger, const struct observation *observation,
			  double files)
{
	const struct sample *const peak = &observation->peak;

	if (!(peak->peak_charge_bytes > 0) || peak->limit_hits_total > 0 ||
	    peak->refaults_total > 0 || peak->charge_swap_bytes > 0)
		return files;
	return fmin(files, less(peak->peak_charge_bytes, ledger->highest.low) +
				   less(files, peak->cache_bytes));
}

static void enter_request(struct ledger *ledger, const struct observation *observation)
{
	for (enum part part = 0; part < PARTS; part++)
		add(ledger, part, observation->peak_charge.parts[part]);
	raise_to(ledger, TERM_BRIEF_PEAK,
		 fmax(observation->peak_beside_cache,
		      with_kernel(observation, observation->brief_held)),
		 0);
	ledger->highest = total(ledger);
	ledger->files = files_in_use(ledger, observation);
	add(ledger, TERM_FILES, beside_peak(ledger, observation, ledger->files.low));
	raise_to(ledger, TERM_ROUNDING, whole_mib(total(ledger).low), 0);
	ledger->request = total(ledger).low;
}

/* What is in doubt raises the sum only as far as a limit under which it is doing well leaves room for. */
static double most_in_doubt(const struct ledger *ledger, const struct observation *observation,
			    double margin_share)
{
	const double refaults =
		vector_last(&observation->moments)->refaults - observation->moments.at->refaults;
	const double today = floor(ledger->limit_today / MIB) * MIB;

	if (!today || observation->kills ||
	    refaults > DEFAULT_FAULTS_PER_S * observation->last.time_ms / 1000)
		return INFINITY;
	return floor(fmin(today / (1 + margin_share), today - LEAST_MARGIN));
}

/*
 * A cgroup's own peak has all that came and went, so only a target without one has an unseen part.
 * Return: the highest of the peaks, without page cache.
 */
static struct bounds enter_peaks(struct ledger *ledger, const struct observation *observation)
{
	const double unseen = observation->peak.peak_charge_bytes > 0 ?
				      0 :
				      or_none(observation->last.peak_unseen_bytes);
	const double earlier = with_kernel(observation, observation->earlier_held);
	const double in_doubt = fmin(observation->earlier_charge,
				     most_in_doubt(ledger, observation, MARGIN_SHARE) - USUAL_CODE);
	const struct bounds kept = { fmax(ledger->highest.low, earlier),
				     fmax(ledger->highest.high + unseen, fmax(earlier, in_doubt)) };

	ledger->terms[TERM_UNSEEN].high = ceil(unseen);
	raise_to(
		ledger, TERM_FILES_IN_DOUBT, 0,
		fmin(total(ledger).high + less(beside_peak(ledger, observation, ledger->files.high),
					       ledger->terms[TERM_FILES].low),
		     most_in_doubt(ledger, observation, CACHE_MARGIN_SHARE)));
	raise_to(ledger, TERM_EARLIER_PEAK, earlier + fmin(ledger->files.low, USUAL_FILES),
		 in_doubt);
	ledger->highest = (struct bounds){ kept.low, fmax(kept.high, observation->earlier_charge) };
	return kept;
}

/* All the page cache that it has had at once.  Without a cgroup, that is what it has mapped, and about what it has read or written. */
static double all_cache(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;

	if (peak->charge_bytes > 0)
		return peak->cache_bytes;
	return or_none(less(peak->rss_bytes, peak->held_bytes)) + or_none(peak->cache_bytes) +
	       or_none(peak->disk_written_bytes);
}

/* What it may have written to files.  The count of all writes has those to pipes and sockets too. */
static double written_bytes(const struct sample *peak)
{
	return fmax(isnan(peak->disk_written_bytes) ? peak->written_bytes :
						      peak->disk_written_bytes,
		    peak->dirty_bytes);
}

static void enter_room(struct ledger *ledger, const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;
	const double readahead = or_none(observation->readahead_bytes) ?: ASSUMED_READAHEAD;
	const double room = fmin(less(all_cache(observation), ledger->files.low),
				 fmin(written_bytes(peak), WRITE_ROOM) + 2 * readahead);

	if (!(peak->charge_bytes > 0) && !isnan(peak->unwatched_processes))
		add(ledger, TERM_UNSEEN_KERNEL,
		    KERNEL_PER_PROCESS * peak->processes +
			    fmin(or_none(peak->unattributed_bytes), USUAL_KERNEL));
	/* What is in doubt is seldom all needed, so it serves as this room too. */
	raise_to(ledger, TERM_CACHE_ROOM, total(ledger).low + room, 0);
}

static struct usual_limits usual_limits(const struct ledger *ledger,
					const struct observation *observation)
{
	const struct sample *const last = &observation->last, *const peak = &observation->peak;
	const double usage = peak->charge_bytes > 0 ?
				     fmax(peak->peak_charge_bytes, peak->charge_bytes) :
				     ledger->highest.low + all_cache(observation);
	const double kept =
		ledger->request - ledger->terms[TERM_FILES].low - ledger->terms[TERM_ROUNDING].low;
	const double idle =
		floor(fmin(less(all_cache(observation), ledger->files.high), less(usage, kept)));
	const double by_kubelet =
		ceil(USUAL_RULE * (last->charge_bytes - last->inactive_cache_bytes) / MIB) * MIB;

	return (struct usual_limits){ whole_mib(USUAL_RULE * usage),
				      last->processes && last->state != EXITED ? by_kubelet : NAN,
				      idle, less(usage, kept + idle) };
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
	if (runtime->kind->is_cache ? room > fmax(FULL_CACHE_SHARE * bound, FULL_CACHE_ROOM) :
				      rising) {
		ledger->growth.trend = FILLING;
		ledger->heap_room = room;
	}
}

/*
 * A runtime that sizes its heap by the limit is another program under a lower one, so the limit must leave it its heap.
 * Return: what it would then keep.
 */
static double enter_heap(struct ledger *ledger, const struct observation *observation)
{
	const struct runtime *const runtime = &observation->runtime;
	const double heap = fmax(runtime->heap,
				 observation->peak_charge.parts[PART_ANONYMOUS] - runtime->beside);
	double kept;

	find_heap_room(ledger, observation);
	if (runtime->kind->percent && !(observation->peak.heap_bound_bytes > 0))
		ledger->heap_needed =
			whole_mib(fmin(COLLECTOR_ROOM * heap, runtime->reserved ?: INFINITY));
	kept = observation->peak_charge.kept + fmax(ledger->heap_room, ledger->heap_needed - heap);
	raise_to(ledger, TERM_HEAP_ROOM, kept + ledger->terms[TERM_FILES].low, 0);
	return kept;
}

/* Page cache gives way when what is @kept grows, so all of it but the code can serve as the larger margin. */
static double with_margin(const struct ledger *ledger, double sum, double kept)
{
	return fmax(ledger_add_margin(kept + ledger->terms[TERM_UNSEEN_KERNEL].low +
				      fmin(ledger->terms[TERM_FILES].low, USUAL_CODE)),
		    whole_mib(sum + fmax(CACHE_MARGIN_SHARE * sum, LEAST_MARGIN)));
}

static void enter_limit(struct ledger *ledger, const struct observation *observation)
{
	const struct bounds peaks = enter_peaks(ledger, observation);
	const double heap = observation->runtime.kind ? enter_heap(ledger, observation) : 0;

	enter_room(ledger, observation);
	raise_to(ledger, TERM_MARGIN, with_margin(ledger, total(ledger).low, fmax(peaks.low, heap)),
		 with_margin(ledger, total(ledger).high, fmax(peaks.high, heap)));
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

	ledger->footprint.low =
		seen + floor(fmax(kernel - USUAL_KERNEL - USUAL_KERNEL_SHARE * seen, 0));
	ledger->footprint.high = ledger->footprint.low + unseen;
	ledger->peak_rss = isnan(seen) ? fmax(peak->peak_rss_bytes, peak->rss_bytes) :
					 last->peak_rss_bytes;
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
	struct ledger ledger = { .limit_today = limit_today(observation),
				 .growth = trend_of(observation) };
	double all;

	enter_gate(&ledger, observation);
	ledger.overhead = charge->kept - charge->held - charge->parts[PART_LOCKED_FILES] +
			  or_none(observation->last.read_reuse_high_bytes) +
			  or_none(observation->peak.hugetlb_charged_bytes);
	ledger.demand = demand_measure(observation, ledger.peak_wss.value, ledger.overhead);
	ledger.recommended = whole_mib(demand_size(&ledger.demand, faults_per_s, false));
	enter_request(&ledger, observation);
	enter_limit(&ledger, observation);
	ledger.usual = usual_limits(&ledger, observation);

	/* If nothing but idle page cache ever leaves, it takes no faults. */
	all = whole_mib(ledger.request + ledger.files.high - ledger.files.low);
	ledger.recommended = fmin(ledger.recommended, all);
	vector_for_each(point, &ledger.demand.points)
		point->bytes = fmin(point->bytes, all);
	return ledger;
}

void ledger_free(struct ledger *ledger)
{
	free(ledger->demand.points.at);
}
