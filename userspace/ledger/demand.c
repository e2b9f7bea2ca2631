// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "ledger/demand.h"

/* A rate is always averaged over at least this share of the watch, at its end. */
#define LEAST_PART 0.25

/* A program that shuts down goes over so much of its old memory, at most. */
#define SHUTDOWN_BYTES (16.0 * MIB)

/* The model of random replacement tries lifetimes from a millisecond to years, this far apart. */
#define LIFETIME_RATIO 1.25
#define LIFETIMES 120
#define STEPS_PER_POINT 8

/* The largest working set from @clock_ms on, with the page cache that it reads now. */
static double later_wss(const struct observation *observation, double clock_ms)
{
	double wss = 0;

	vector_for_each(moment, &observation->moments)
		wss = moment->clock_ms >= clock_ms ? fmax(wss, moment->wss) : wss;
	return wss + or_none(observation->last.wss_cache_bytes);
}

/*
 * A program that starts by going over its data once misses once in a smaller memory, and then no more.  So
 * misses count as at their later rate, without a shutdown; but no more are forgiven than would fill that memory once.
 */
static struct mrc_row without_start_up(const struct observation *observation, struct mrc_row row)
{
	const struct mrc *const next = &observation->next_early_mrc;
	const bool next_is_early = next->count &&
				   next->at->elapsed_ms <= (1 - LEAST_PART) * row.elapsed_ms;
	const struct mrc *const early = next_is_early ? next : &observation->early_mrc;
	double before = 0, share;

	if (!observation->from_start || !early->count)
		return row;
	/* No more is used between two samples than in a window, so only the start-up can have blinded a larger size. */
	if (observation->last.processes &&
	    row.memory_bytes > later_wss(observation, early->at->elapsed_ms))
		row.lower_bound = 0;
	if (!row.misses_high)
		return row;
	vector_for_each(each, early)
		before = before ?: each->memory_bytes >= row.memory_bytes ? each->misses_high : 0;
	if (observation->last.state == EXITED)
		before +=
			fmin(observation->peak.rss_bytes, SHUTDOWN_BYTES) / observation->page_bytes;
	share = fmax(less(row.misses_high, before) / (1 - early->at->elapsed_ms / row.elapsed_ms),
		     row.misses_high - row.memory_bytes / observation->page_bytes) /
		row.misses_high;
	row.misses *= fmin(share, 1);
	row.misses_low *= fmin(share, 1);
	row.misses_high *= fmin(share, 1);
	return row;
}

/*
 * A watch begins with no history, so a miss in a memory of some size can show only
 * once that much has been seen in use.  From then on the count is complete, if
 * each resident page that is seen for the first time is a miss too.
 */
static struct demand_point point_at(const struct observation *observation, double bytes, size_t row)
{
	const struct mrc *const mrc = &observation->mrc;
	const double end = observation->mrc_clock_ms, elapsed = mrc->at->elapsed_ms;
	/* Beyond the last row, no reuse misses. */
	const struct mrc_row counts =
		row < mrc->count ? without_start_up(observation, mrc->at[row]) : (struct mrc_row){};
	const struct moment *const late = observation_at(observation, end - LEAST_PART * elapsed);
	const struct moment *warm = observation->moments.at;
	const double page = observation->page_bytes;
	double first_seen, seconds;

	/* A source that cannot tell a first sighting from a reuse has counted both, over the whole time. */
	if (isnan(observation->last.first_seen_total))
		return (struct demand_point){ bytes, counts.misses_high * 1000 / elapsed,
					      counts.misses * 1000 / elapsed,
					      counts.misses_low * 1000 / elapsed };

	/* If the curve has been reset, begin with the last moment before that. */
	while (warm < late && (warm->seen * page < bytes || warm[1].clock_ms <= end - elapsed))
		warm++;
	first_seen = fmax(observation_at(observation, end)->first_seen - warm->first_seen, 0);
	/* From the start, a first use faults in any size, and only tells whether the watch was long enough. */
	if (observation->from_start && isfinite(bytes))
		first_seen = 0;
	seconds = fmax(fmax(fmin(end - warm->clock_ms, elapsed), LEAST_PART * elapsed), 1) / 1000;

	return (struct demand_point){
		.bytes = bytes,
		.safe = (counts.misses_high + first_seen) / seconds,
		.likely = (counts.misses + first_seen) / seconds,
		.least = (counts.misses_low + first_seen) / seconds,
		.blind = counts.lower_bound > 0,
	};
}

/*
 * The size and the fault rate of a memory that evicts at random, so that an unused page stays for
 * an exponential time with a mean of @lifetime_s.  LRU keeps it for a fixed time, so this is a
 * mixture of the points of LRU.  The time that goes with each of those follows from ds/dT = m.
 */
static struct demand_point at_random(const struct demand *lru, double page, double lifetime_s)
{
	struct demand_point mixed = *lru->points.at;
	double window_s = 0;

	for (const struct demand_point *to = lru->points.at + 1; to <= vector_last(&lru->points);
	     to++) {
		const double more_bytes = (to->bytes - to[-1].bytes) / STEPS_PER_POINT;
		const double fewer = (to[-1].safe - to->safe) / STEPS_PER_POINT;

		for (int step = 0; step < STEPS_PER_POINT && to[-1].safe > 0; step++) {
			const double seconds =
				more_bytes / page / (to[-1].safe - fewer * (step + 0.5));
			const double survivors = exp(-(window_s + seconds / 2) / lifetime_s);

			mixed.bytes += more_bytes * survivors;
			mixed.safe -= fewer * survivors;
			window_s += seconds;
		}
	}
	return mixed;
}

/*
 * Linux keeps no true order of use.  Under a skewed load it faults about as often as random
 * replacement does, which is more than LRU; in a loop, LRU is the worse.  Take the worse of both.
 */
static void allow_for_kernel(struct demand *demand, double page)
{
	struct demand random = {};

	for (int i = 0; i < LIFETIMES; i++)
		*vector_push(&random.points) =
			at_random(demand, page, pow(LIFETIME_RATIO, i) / 1000);
	vector_for_each(point, &demand->points)
		if (point->safe > 0)
			point->safe = fmax(point->safe, demand_at(&random, point->bytes).safe);
	free(random.points.at);
}

/* All that it has held or read. */
static double all_pages(const struct observation *observation)
{
	const struct sample *const peak = &observation->peak;

	return or_none(peak->rss_bytes) + or_none(peak->swapped_bytes) +
	       or_none(peak->cache_first_read_total) * observation->page_bytes;
}

/* The points never rise, and end at no faults.  There are none without a curve. */
static struct demand from_curve(const struct observation *observation)
{
	const struct mrc *const mrc = &observation->mrc;
	const double page = observation->page_bytes;
	struct demand demand = {};
	size_t beyond = mrc->count;
	double seen, all;

	if (!mrc->count)
		return demand;
	all = all_pages(observation);
	seen = fmin(vector_last(&observation->moments)->seen * page, all);
	/* Without a count of first sightings, the rate of the last row holds for all larger sizes. */
	if (isnan(observation->last.first_seen_total)) {
		seen = all;
		beyond--;
	}
	for (size_t row = 0; row < mrc->count; row++) {
		const double bytes = mrc->at[row].memory_bytes;
		/* The sizes are steps of 6%, but no reuse is of more pages than were ever used. */
		const bool overshoots = row && row + 1 == mrc->count && bytes > seen &&
					seen > vector_last(&demand.points)->bytes;

		*vector_push(&demand.points) =
			point_at(observation, overshoots ? seen : bytes, row);
	}

	/* Beyond the longest reuse only first sightings miss, until all that there is fits. */
	demand.discovery = point_at(observation, INFINITY, beyond).safe;
	for (;;) {
		const struct demand_point last = *vector_last(&demand.points);

		if (last.safe <= 0 || last.bytes >= seen)
			break;
		*vector_push(&demand.points) =
			point_at(observation, fmin(seen, last.bytes * 1.04 + page), beyond);
	}
	if (vector_last(&demand.points)->safe > 0) {
		all = fmax(all, vector_last(&demand.points)->bytes + page);
		vector_push(&demand.points)->bytes = all;
	}

	for (struct demand_point *point = vector_last(&demand.points); point > demand.points.at;
	     point--) {
		point[-1].safe = fmax(point[-1].safe, point->safe);
		point[-1].likely = fmax(point[-1].likely, point->likely);
		point[-1].least = fmax(point[-1].least, point->least);
	}
	allow_for_kernel(&demand, page);
	return demand;
}

/*
 * The curve has only the target's own pages, so each size gets the @overhead that a cgroup is charged
 * beside them.  Without a curve there is one point, at @peak_wss.
 */
struct demand demand_measure(const struct observation *observation, double peak_wss,
			     double overhead)
{
	const struct sample *const peak = &observation->peak;
	const double all = less(all_pages(observation), peak->hugetlb_bytes);
	struct demand demand = from_curve(observation);

	if (!demand.points.count)
		vector_push(&demand.points)->bytes = peak_wss;
	vector_for_each(point, &demand.points) {
		const double own = peak->hugetlb_bytes > 0 ?
					   fmin(less(point->bytes, observation->hugetlb_wss), all) :
					   point->bytes;

		/* Locked pages may be the hot ones or not, but there are no more pages than all. */
		point->bytes =
			overhead +
			fmax(own, fmin(own * (1 + BATCH_SHARE) + or_none(peak->locked_bytes), all));
		/* Under pressure the kernel splits huge pages, and may then fault far less than they suggest. */
		point->least = peak->wss_huge_bytes > 0 ? 0 : point->least;
	}
	return demand;
}

/* The point at @bytes, between its two neighbours.  Only its @safe and @blind are filled in. */
struct demand_point demand_at(const struct demand *demand, double bytes)
{
	const struct demand_point *below = demand->points.at;
	struct demand_point point;

	while (below < vector_last(&demand->points) && below[1].bytes <= bytes)
		below++;
	point = *below;
	point.blind |= bytes < below->bytes;
	if (below < vector_last(&demand->points) && bytes > below->bytes)
		point.safe += (below[1].safe - below->safe) * (bytes - below->bytes) /
			      (below[1].bytes - below->bytes);
	return point;
}

/* The least size that keeps to a budget: by the safe bound, or with @least by the other. */
double demand_size(const struct demand *demand, double faults_per_s, bool least)
{
	const struct demand_point *before = NULL;

	vector_for_each(point, &demand->points) {
		const double rate = least ? point->least : point->safe;
		double above;

		if (rate > faults_per_s || point->blind) {
			before = point;
			continue;
		}
		if (!before || before->blind)
			return point->bytes;
		above = least ? before->least : before->safe;
		return point->bytes -
		       (point->bytes - before->bytes) * (faults_per_s - rate) / (above - rate);
	}
	return before ? before->bytes : 0;
}
