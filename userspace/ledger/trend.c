// SPDX-License-Identifier: GPL-2.0
#include "ledger/trend.h"
#include "model/curve.h"

/* The watch is cut into equal spans.  The first quarter of them is taken for the start-up. */
#define MOST_SPANS 8
#define LEAST_SPANS 4

/* A change of less than this is no rise and no fall. */
#define NOISE_BYTES (8.0 * KIB)
#define LEAST_GROWTH_BYTES (64.0 * KIB)
#define LEAST_LATE_GROWTH_BYTES (256.0 * KIB)

/*
 * A target is idle if it took less than the first share of a CPU in every span.  One whose timers
 * take more is idle too if it stays below the second, and uses almost none of its memory.
 */
#define IDLE_CPU_SHARE 0.005
#define TICKING_CPU_SHARE 0.2
#define TICKING_WSS_BYTES (2.0 * MIB)
#define TICKING_WSS_SHARE 0.02

/* @floor: the least that was kept.  The others are the most. */
struct span {
	double floor;
	double kept;
	double wss;
	double cpu_share;
};

/* Return: how many of @spans were filled. */
static size_t cut_into_spans(const struct observation *observation, struct span spans[MOST_SPANS])
{
	const struct moment *const last = vector_last(&observation->moments);
	const struct moment *moment = observation->moments.at, *before = moment;
	const size_t count = MIN(observation->moments.count, MOST_SPANS);
	const double start = moment->time_ms, length = (last->time_ms - start) / (double)count;

	for (size_t i = 0; i < count; i++) {
		const double end = i + 1 < count ? start + length * (double)(i + 1) : INFINITY;

		spans[i] = (struct span){ moment->floor, moment->kept, moment->wss };
		for (; moment->time_ms < end; moment++) {
			spans[i].floor = fmin(spans[i].floor, moment->floor);
			spans[i].kept = fmax(spans[i].kept, moment->kept);
			spans[i].wss = fmax(spans[i].wss, moment->wss);
			if (moment == last)
				break;
		}
		spans[i].cpu_share = (moment->cpu_ms - before->cpu_ms) /
				     fmax(moment->time_ms - before->time_ms, 1);
		before = moment;
	}
	return count;
}

static bool is_above(double bytes, double other)
{
	return bytes > 1.01 * other + MIB;
}

/*
 * Growth is judged by the floor of each span, so that a job that comes and goes hides no leak, and
 * is not taken for one.
 */
struct growth trend_of(const struct observation *observation)
{
	struct span spans[MOST_SPANS];
	const size_t count = cut_into_spans(observation, spans), first = count / 4,
		     last = count - 1;
	const struct moment *const now = vector_last(&observation->moments);
	const double span_s =
		(now->time_ms - observation->moments.at->time_ms) / 1000 / (double)count;
	double floors[MOST_SPANS], grown, early, late, earlier_peak = 0;
	size_t half;

	if (count < LEAST_SPANS || span_s <= 0)
		return (struct growth){ STEADY };
	for (size_t i = 0; i < count; i++)
		floors[i] = spans[i].floor;
	for (size_t i = 0; i < count / 2; i++)
		earlier_peak = fmax(earlier_peak, spans[i].kept);
	half = (last - first) / 2;
	grown = spans[last].floor - spans[first].floor;
	early = spans[first + half].floor - spans[first].floor;
	late = spans[last].floor - spans[last - half].floor;

	if (rises_steadily(floors + first, last - first, NOISE_BYTES) &&
	    grown >= LEAST_GROWTH_BYTES &&
	    now->floor > spans[last - 1].floor + grown / (double)(last - first) / 2)
		return (struct growth){ late < early / 2 ? LEVELLING : GROWING,
					grown / span_s / (double)(last - first) };
	/* Noise or steps can hide the steadiness.  Then it has at least reached a new height. */
	if (is_above(spans[last].floor, earlier_peak))
		return (struct growth){ LEVELLING, grown / span_s / (double)(last - first) };
	/* A start-up that is long, and has a peak of its own, hides both.  Then only the last spans can tell. */
	grown = spans[last].floor - spans[count - LEAST_SPANS].floor;
	if (observation->from_start &&
	    rises_steadily(floors + count - LEAST_SPANS, LEAST_SPANS - 1,
			   fmax(grown / 8, NOISE_BYTES)) &&
	    grown > LEAST_LATE_GROWTH_BYTES)
		return (struct growth){ LEVELLING, grown / span_s / (LEAST_SPANS - 1) };
	return (struct growth){ STEADY };
}

static bool is_next_to_nothing(const struct observation *observation, double wss)
{
	return wss < fmin(TICKING_WSS_BYTES, TICKING_WSS_SHARE * observation->peak_charge.kept);
}

/*
 * Whether its start-up went on into the later half of the watch.  Then it kept more or less for a whole span
 * of that than it does now.  Or it is still taking a little more, and has yet to use what it has filled.
 */
bool trend_was_still_starting(const struct observation *observation)
{
	const struct sample *const now = &observation->last;
	struct span spans[MOST_SPANS];
	const size_t count = cut_into_spans(observation, spans), last = count - 1;

	if (!observation->from_start || count < LEAST_SPANS)
		return false;
	for (size_t i = count / 2; i < last; i++)
		if (is_above(spans[last].floor, spans[i].kept) ||
		    is_above(spans[i].floor, spans[last].kept))
			return true;
	return spans[last].kept > spans[count / 2].kept + LEAST_GROWTH_BYTES &&
	       is_next_to_nothing(observation, now->wss_anon_bytes + now->wss_shmem_bytes);
}

/* Whether it did no work after its start-up.  A recording without CPU time does not say. */
bool trend_is_idle(const struct observation *observation)
{
	struct span spans[MOST_SPANS];
	const size_t count = cut_into_spans(observation, spans);
	double cpu_share = NAN, wss = 0;

	/* A start-up is work too, and may be long, so after one only the last quarter counts. */
	for (size_t i = observation->from_start ? count - count / 4 : count / 4; i < count; i++) {
		cpu_share = fmax(cpu_share, spans[i].cpu_share);
		wss = fmax(wss, spans[i].wss);
	}
	wss += or_none(observation->last.wss_cache_bytes);
	return count >= LEAST_SPANS &&
	       (cpu_share < IDLE_CPU_SHARE ||
		(cpu_share < TICKING_CPU_SHARE && is_next_to_nothing(observation, wss)));
}
