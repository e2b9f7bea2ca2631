// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "cold/preload/guard.h"
#include "cold/preload/sampler.h"
#include "cold/preload/store.h"

/* The mean distance between samples at first.  The first 32 MiB of a heap get 512 of them, each with a page. */
#define STEP_BYTES (64ULL << 10)

/*
 * The distance doubles twice as the first samples that are live pile up, and then more slowly.  A heap
 * of 100 GiB has 16,000, which leaves the program most of the 65,530 mappings that it may have.
 */
#define SAMPLES_PER_EARLY_DOUBLING 512
#define EARLY_DOUBLINGS 2
#define SAMPLES_PER_DOUBLING 2048
#define MAX_DOUBLINGS 20

/*
 * A sample costs microseconds, and one that is freed at once tells nothing.  So a caller that has
 * lately had such samples gets fewer, each of which stands for more.  Others are not affected.
 */
#define CALLERS 1024
#define FREE_CHURN 16
#define DEAREST_DEATH 16

/*
 * The distance also grows with the square of the recent samples, and has doubled at so many.
 * That keeps a program that allocates as fast as it can to a few thousand samples a second.
 */
#define RUSH_SAMPLES 160

/* Under "cold --peak" the program waits while each sample is read, so there are only this many in what is notable. */
#define NOTABLE_SAMPLES 5

/* Chances are fractions of this. */
#define CERTAIN (1ULL << 63)

/* Logarithms have 16 bits after the point. */
#define LOG_BITS 16
#define LOG_OF_2 45426

PER_THREAD size_t sampler_bytes_left;
static PER_THREAD bool counting;

/* By caller: the period of YOUNG_MS in the upper half, and the pages that died young in it below. */
static uint64_t churn[CALLERS];

/* Likewise, the recent samples of all callers.  Their count is halved in each period. */
static uint64_t recent;

static uint64_t now_ms(void)
{
	return monotonic_us() / 1000;
}

/* From 1 to %CERTAIN.  A new process finds its @state 0, so forked workers sample differently. */
static uint64_t draw(uint64_t *state)
{
	uint64_t mixed;

	if (!LOAD(*state))
		PUBLISH(*state, (monotonic_us() ^ (uint64_t)syscall(SYS_getpid) << 40) *
					0xd6e8feb86659fd93ULL);
	mixed = __atomic_add_fetch(state, 0x9e3779b97f4a7c15ULL, __ATOMIC_RELAXED);
	mixed = (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93ULL;
	mixed = (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93ULL;
	return ((mixed ^ mixed >> 32) >> 1) + 1;
}

static uint64_t both(uint64_t chance, uint64_t other)
{
	return (__uint128_t)chance * other / CERTAIN;
}

/* Squaring a number from 1 to 2 doubles its logarithm, whose next bit then says if it has passed 2. */
static uint64_t binary_log(uint64_t number)
{
	uint64_t log = 63 - __builtin_clzll(number);
	uint64_t rest = number << (63 - log) >> 32;

	for (int bit = 0; bit < LOG_BITS; bit++) {
		rest = rest * rest >> 31;
		log = 2 * log + (rest >> 32);
		rest >>= rest >> 32;
	}
	return log;
}

/* The bytes until the next one that is hit have an exponential distribution. */
static size_t draw_distance(uint64_t *state)
{
	const uint64_t log = (63ULL << LOG_BITS) - binary_log(draw(state));

	return log * LOG_OF_2 * STEP_BYTES >> 2 * LOG_BITS;
}

/* The chance that some of @bytes is hit, if each is hit once in @step. */
static uint64_t chance_of(size_t bytes, uint64_t step)
{
	uint64_t all_missed = CERTAIN;

	for (uint64_t missed = CERTAIN - CERTAIN / step; bytes; bytes /= 2) {
		if (bytes % 2)
			all_missed = both(all_missed, missed);
		missed = both(missed, missed);
	}
	return CERTAIN - all_missed;
}

static uint32_t churn_of(unsigned int caller, uint64_t time_ms)
{
	const uint64_t entry = __atomic_load_n(&churn[caller], __ATOMIC_RELAXED);

	return entry >> 32 == (uint32_t)(time_ms / YOUNG_MS) ? (uint32_t)entry : 0;
}

static uint64_t recent_samples(uint64_t time_ms)
{
	const uint64_t entry = __atomic_load_n(&recent, __ATOMIC_RELAXED);
	const uint32_t periods = (uint32_t)(time_ms / YOUNG_MS) - (uint32_t)(entry >> 32);

	return periods < 32 ? (uint32_t)entry >> periods : 0;
}

/* The mean distance between samples at present. */
static uint64_t step_after(uint64_t recently)
{
	const uint64_t live = LOAD(store_totals.count);
	const uint64_t doublings = MIN(MIN(live / SAMPLES_PER_EARLY_DOUBLING, EARLY_DOUBLINGS) +
					       live / SAMPLES_PER_DOUBLING,
				       MAX_DOUBLINGS);

	return MAX(MAX(STEP_BYTES << doublings,
		       LOAD(store_samples.offer.notable_bytes) / NOTABLE_SAMPLES),
		   STEP_BYTES + STEP_BYTES * recently / RUSH_SAMPLES * recently / RUSH_SAMPLES);
}

void sampler_note_death(const struct object *object)
{
	const uint64_t now = now_ms();
	const uint64_t cost = 1 + MIN(object->bytes >> 12, DEAREST_DEATH);

	if (now - object->born_ms < YOUNG_MS)
		__atomic_store_n(&churn[object->caller],
				 now / YOUNG_MS << 32 | (churn_of(object->caller, now) + cost),
				 __ATOMIC_RELAXED);
}

/* Whether objects of the same caller have lately died young. */
bool sampler_has_churn(const struct object *object)
{
	return churn_of(object->caller, object->born_ms) ||
	       churn_of(object->caller, object->born_ms - YOUNG_MS);
}

/* The depth of the stack tells apart the users of one wrapper, at no cost. */
static uint16_t hash_caller(const void *caller, const void *in_stack)
{
	const uint64_t key = (uintptr_t)caller ^ (uintptr_t)in_stack % 65536 << 32;

	return (key * 0x9e3779b97f4a7c15ULL >> 32) % CALLERS;
}

/*
 * After sampler_is_due().  Return: whether to sample the allocation.  *@object, which is on
 * the stack, then has all but its address, its site and its placement.
 */
bool sampler_choose(size_t bytes, const void *caller, struct object *object)
{
	uint64_t *const state = guard_word_of_process();
	uint64_t chance, recently, step;

	if (!state) {
		sampler_bytes_left = STEP_BYTES;
		return false;
	}
	if (!counting) {
		counting = true;
		sampler_bytes_left = draw_distance(state);
		if (!sampler_is_due(bytes))
			return false;
	}
	sampler_bytes_left = draw_distance(state);
	if (!bytes)
		return false;

	*object = (struct object){ .bytes = bytes,
				   .born_ms = now_ms(),
				   .caller = hash_caller(caller, object) };
	recently = recent_samples(object->born_ms);
	step = step_after(recently);
	PUBLISH(store_samples.step_bytes, step);
	/* It was due with the chance of the shortest step.  A second draw leaves the chance that it is to have. */
	chance = chance_of(bytes | 1,
			   step * (1 + churn_of(object->caller, object->born_ms) / FREE_CHURN));
	if (both(draw(state), chance_of(bytes | 1, STEP_BYTES)) > chance || !chance)
		return false;
	__atomic_store_n(&recent, object->born_ms / YOUNG_MS << 32 | (recently + 1),
			 __ATOMIC_RELAXED);
	object->weight = (__uint128_t)CERTAIN * WEIGHT_ONE / chance;
	return true;
}
