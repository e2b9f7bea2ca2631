// SPDX-License-Identifier: GPL-2.0
/* The library's sampler and store against brute force.  It prints "ok", or dies of an assertion. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cold/preload/sampler.h"
#include "cold/preload/store.h"

#define PAGES 512
#define PAGE 4096UL
#define BASE (1UL << 40)

static double sampled_bytes(void)
{
	const struct object *const objects = (const struct object *)store_samples.objects;
	double sum = 0;

	for (uint32_t i = 0; i < store_samples.object_count; i++)
		sum += (double)objects[i].bytes * objects[i].weight / WEIGHT_ONE;
	return sum;
}

/* Mappings come and go at random.  A repair, as after fork(), must change nothing. */
static void check_ranges(void)
{
	bool mapped[PAGES] = {};
	struct object was;

	srand48(1);
	for (int round = 0; round < 20000; round++) {
		const size_t first = lrand48() % PAGES, count = 1 + lrand48() % (PAGES - first) / 8;
		const bool adding = lrand48() % 2, had = memchr(&mapped[first], true, count);
		size_t pages = 0;

		if (adding)
			store_add(&(struct object){ BASE + first * PAGE, count * PAGE, 0,
						    WEIGHT_ONE, .placement = PLACED_BY_MMAP });
		else
			assert(had == store_remove_range(BASE + first * PAGE,
							 BASE + (first + count) * PAGE, &was));
		memset(&mapped[first], adding, count);
		if (round % 100 == 0)
			store_repair();
		for (int page = 0; page < PAGES; page++)
			pages += mapped[page];
		assert(sampled_bytes() == pages * PAGE);
	}
	store_remove_range(0, UINT64_MAX, &was);
	assert(!store_totals.count && !store_totals.mappings);
}

/* The estimate of a heap of 16 GiB has a standard error of about 2%, with the widest steps. */
static void check_estimate(size_t bytes)
{
	const size_t heap = 16UL << 30;
	struct object object;

	for (size_t offset = 0; offset < heap; offset += bytes) {
		if (!sampler_is_due(bytes) || !sampler_choose(bytes, NULL, &object))
			continue;
		object.address = BASE + offset;
		object.placement = PLACED_IN_HEAP;
		store_add(&object);
		assert(store_may_have((void *)object.address));
	}
	assert(sampled_bytes() > 0.9 * heap && sampled_bytes() < 1.1 * heap);
	assert(store_totals.count < 16384 && !store_samples.dropped);
	store_remove_range(0, UINT64_MAX, &object);
	assert(!store_totals.live_bytes);
}

int main(void)
{
	check_ranges();
	check_estimate(1000);
	check_estimate(300000);
	check_estimate(64 << 20);
	puts("ok");
	return 0;
}
