// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "watch/huge.h"

/* A round splits this many huge pages, or one in MAX_STEP, whichever is more. */
#define LEAST_CHOSEN 32
#define MAX_STEP 50

/* A round that is this many standard errors from those before shows that the use has changed. */
#define CHANGE 3

static size_t chosen_of(size_t in_use)
{
	return MIN(in_use, MAX(LEAST_CHOSEN, howmany(in_use, MAX_STEP)));
}

/* How many rounds it takes to split each of them once. */
size_t huge_step(size_t in_use)
{
	return in_use ? howmany(in_use, chosen_of(in_use)) : 1;
}

static size_t common_divisor(size_t a, size_t b)
{
	while (b) {
		const size_t rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/*
 * The pages are cut into equal runs by address, and a round takes one from each.  Within its
 * run it starts at random, and moves on by the golden section, which fills gaps evenly.
 */
bool huge_is_chosen(size_t index, size_t in_use, uint64_t round, uint64_t seed)
{
	const size_t runs = chosen_of(in_use), run = index * runs / in_use;
	const size_t first = howmany(run * in_use, runs);
	const size_t length = howmany((run + 1) * in_use, runs) - first;
	size_t stride = (size_t)lround(0.618 * (double)length);
	uint64_t hash = (seed + run) * 0x9e3779b97f4a7c15;

	hash = (hash ^ hash >> 32) * 0xd1342543de82ef95 >> 32;
	while (common_divisor(stride, length) != 1)
		stride++;
	return index - first == (hash + round * stride) % length;
}

/* Each reading stands for its neighbours, so the error is judged by how much those differ. */
static struct huge_use average(const struct huge_readings *readings)
{
	const double count = (double)readings->all.count;
	struct huge_use use = {};
	double squares = 0;

	vector_for_each(reading, &readings->all) {
		use.used += reading->used / count;
		use.refused += reading->refused / count;
		if (reading > readings->all.at)
			squares += pow(reading->used - reading[-1].used, 2);
	}
	use.margin = count > 1 ? 2 * sqrt(squares / 2 / (count - 1) / count) : 0;
	return use;
}

static int by_address(const void *first, const void *second)
{
	const struct huge_reading *const a = first, *const b = second;

	return ORDER(a->pid, b->pid) ?: ORDER(a->address, b->address);
}

static bool has_changed(const struct huge_pool *pool, const struct huge_readings *round)
{
	const struct huge_use before = average(&pool->readings), now = average(round);
	/* A round may well miss the few pages that make the spread of the pool. */
	const double expected =
		before.margin * sqrt((double)pool->readings.all.count / (double)round->all.count);

	return fabs(now.used - before.used) >
	       CHANGE * hypot(before.margin, fmax(now.margin, expected)) / 2 + before.used / 20;
}

/* Take in a round, of pages chosen among @in_use. */
void huge_pool_add(struct huge_pool *pool, const struct huge_readings *round, size_t in_use)
{
	struct huge_readings sorted = {};

	pool->rounds++;
	vector_for_each(reading, &round->all) {
		*vector_push(&sorted.all) = *reading;
		vector_last(&sorted.all)->round = pool->rounds;
	}
	if (!sorted.all.at)
		return;
	vector_sort(&sorted.all, by_address);
	if (has_changed(pool, &sorted))
		pool->readings.all.count = 0;
	vector_for_each(old, &pool->readings.all)
		if (old->round + huge_step(in_use) > pool->rounds &&
		    !bsearch(old, sorted.all.at, round->all.count, sizeof(*old), by_address))
			*vector_push(&sorted.all) = *old;
	vector_sort(&sorted.all, by_address);
	free(pool->readings.all.at);
	pool->readings = sorted;
}

/* Estimate the use of all huge pages.  The pool must have at least one reading. */
struct huge_use huge_pool_use(const struct huge_pool *pool, double in_use)
{
	const double count = (double)pool->readings.all.count;
	struct huge_use use = average(&pool->readings);

	/* Widen the margin by what one more reading, quite unlike the others, could change. */
	use.margin = hypot(use.margin, 2 * fmax(1 - count / fmax(in_use, 1), 0) / count);
	return use;
}
