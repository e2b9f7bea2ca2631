// SPDX-License-Identifier: GPL-2.0
#include "cold/lives.h"

#define MOST_SPANS 4096
/* One of Python's arenas has so many pools, and is given back only once all of them are empty. */
#define POOLS_PER_ARENA 64

static double span_began_ms(const struct lives *lives, const struct span *span)
{
	return span > lives->spans.at ? span[-1].until_ms : lives->began_ms;
}

/* Merge neighbours, but for those around the peak, where the moment of a release matters most. */
static void thin_spans(struct lives *lives)
{
	struct span *const spans = lives->spans.at;
	size_t kept = 0, peak = 0;

	while (peak + 1 < MOST_SPANS && spans[peak].until_ms < lives->peak_ms)
		peak++;
	for (size_t i = 0; i < MOST_SPANS; i++) {
		const bool is_kept_apart =
			(i + MOST_SPANS / 8 > peak && i < peak + MOST_SPANS / 64) ||
			i > MOST_SPANS * 7 / 8;

		if (i % 2 && !is_kept_apart)
			spans[kept - 1] =
				(struct span){ spans[i].until_ms,
					       fmax(spans[i].bytes, spans[kept - 1].bytes) };
		else
			spans[kept++] = spans[i];
	}
	lives->spans.count = kept;
}

void lives_add_span(struct lives *lives, double until_ms, double bytes)
{
	if (lives->spans.count == MOST_SPANS)
		thin_spans(lives);
	*vector_push(&lives->spans) = (struct span){ until_ms, bytes };
}

/* The look that has just been taken is the new peak. */
void lives_mark_peak(struct lives *lives, double now_ms, double bytes)
{
	vector_keep_if(life, &lives->all, !life->died_ms);
	vector_for_each(life, &lives->all) {
		life->at_peak = life->sighting.figures;
		life->used_before_peak_ms = life->used_ms;
	}
	lives->peak_ms = now_ms;
	lives->peak_bytes = bytes;
}

static bool seems_dead(const struct life *life, const struct lives *lives,
		       const struct stack *named)
{
	return life->at_peak.resident && life->used_ms < lives->peak_ms && !life->is_import &&
	       (!named || life->stack->named == named);
}

/* Whether it was there at the peak, was used neither then nor later, and is of the stack @named, unless that is NULL. */
bool life_is_dead(const struct life *life, const struct lives *lives, const struct stack *named)
{
	return seems_dead(life, lives, named) && !life->doubt;
}

/* Return: the bytes of the stack @named that would be dead, had their end been seen. */
double lives_in_doubt(const struct lives *lives, const struct stack *named)
{
	double bytes = 0;

	vector_for_each(life, &lives->all)
		bytes += seems_dead(life, lives, named) && life->doubt ? life->at_peak.resident : 0;
	return bytes;
}

double lives_highest_bytes(const struct lives *lives)
{
	double bytes = 0;

	vector_for_each(span, &lives->spans)
		bytes = fmax(bytes, span->bytes);
	return bytes;
}

/* The first span that begins at or after @time_ms. */
static size_t span_from(const struct lives *lives, double time_ms)
{
	return vector_count_while(span, &lives->spans, span_began_ms(lives, span) < time_ms);
}

/* For each span, add the dead objects that could have been free all through it: those of the stack @named, or with NULL all. */
static void add_releasable(const struct lives *lives, const struct stack *named, double *bytes)
{
	AUTO double *const steps = allocate(lives->spans.count + 1, sizeof(*steps));
	double sum = 0;

	vector_for_each(life, &lives->all) {
		size_t first, end;

		if (!life_is_dead(life, lives, named) || !life->released_ms)
			continue;
		first = span_from(lives, life->released_ms);
		end = life->died_ms ? span_from(lives, life->died_ms) : lives->spans.count;
		steps[first] += life->at_peak.resident;
		steps[MAX(first, end)] -= life->at_peak.resident;
	}
	for (size_t i = 0; i < lives->spans.count; i++) {
		sum += steps[i];
		bytes[i] += fmin(sum, lives->spans.at[i].bytes);
	}
}

/* Return: the peak that the run would have had, if the dead objects of the stack @named had been freed after their last use. */
double lives_replay(const struct lives *lives, const struct stack *named)
{
	AUTO double *const freed = allocate(lives->spans.count + 1, sizeof(*freed));
	double highest = 0;

	add_releasable(lives, named, freed);
	for (size_t i = 0; i < lives->spans.count; i++)
		highest = fmax(highest, lives->spans.at[i].bytes - freed[i]);
	return highest;
}

bool life_is_pooled(const struct life *life)
{
	return life->sighting.object.bytes == POOLED_SAMPLE_BYTES;
}

/*
 * Return: how much of the dead part of the stack @named would stay resident after its release, which @last stands for.  Small
 * objects that were made at the same time and live on hold its arenas.  Only later ones of that process can use the room.
 */
double lives_kept_by_pools(const struct lives *lives, const struct stack *named,
			   const struct life *last)
{
	double dead = 0, among = 0, later = 0, first_ms = INFINITY, last_ms = 0;

	vector_for_each(life, &lives->all) {
		if (!life_is_pooled(life) || !life_is_dead(life, lives, named))
			continue;
		dead += life->at_peak.resident;
		first_ms = fmin(first_ms, (double)life->sighting.object.born_ms);
		last_ms = fmax(last_ms, (double)life->sighting.object.born_ms);
	}
	vector_for_each(life, &lives->all) {
		const double born_ms = (double)life->sighting.object.born_ms;

		if (!life_is_pooled(life) || life->sighting.pid != last->sighting.pid ||
		    life_is_dead(life, lives, named))
			continue;
		among += born_ms > first_ms && born_ms < last_ms ? life->at_peak.resident : 0;
		later += born_ms > last->used_ms ? life->at_peak.resident : 0;
	}
	return less(fmin(POOLS_PER_ARENA * among, dead), later);
}

/* @bytes: a zero for each span, which becomes its dead part. */
void lives_dead_over_time(const struct lives *lives, double *bytes)
{
	add_releasable(lives, NULL, bytes);
}
