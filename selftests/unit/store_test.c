// SPDX-License-Identifier: GPL-2.0
/* The library's sampler and store from several threads, for the sanitizers, which own malloc(). */
#include <assert.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "preload/sampler.h"

#define THREADS 4
#define ROUNDS 300000

static void *allocate_some(void *argument)
{
	const uintptr_t base = (uintptr_t)argument << 40;
	struct choice choice;
	struct object was;

	for (size_t round = 0; round < ROUNDS; round++) {
		const size_t bytes = round % 2 ? 100 : 9000;
		char *pointer;

		if (!sampler_is_due(bytes) ||
		    !sampler_choose(bytes, (void *)(bytes + base), &choice))
			continue;
		pointer = store_allocate(bytes, 64, &choice);
		assert(pointer && store_may_have(pointer) && store_arena_bytes(pointer) == bytes);
		memset(pointer, 1, bytes);
		/* The small ones stay. */
		if (bytes > 100)
			assert(store_forget(pointer, &was) && was.bytes == bytes);
		store_note((void *)base, 3 << 16, &choice, true);
		assert(store_unmap((void *)(base + (1 << 16)), 1 << 16, &was) &&
		       !store_unmap((void *)(base + (1 << 16)), 1 << 16, &was));
		assert(store_unmap((void *)base, 3 << 16, &was) && was.bytes == 1 << 16);
	}
	return NULL;
}

int main(void)
{
	pthread_t threads[THREADS];
	double sum = 0;

	for (uintptr_t i = 0; i < THREADS; i++)
		pthread_create(&threads[i], NULL, allocate_some, (void *)(i + 1));
	for (int i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
	for (uint32_t i = 0; i < store_samples.object_count; i++)
		sum += ((struct object *)store_samples.objects)[i].bytes *
		       (double)((struct object *)store_samples.objects)[i].weight;
	/* 305 samples are to be expected, so this is five standard errors. */
	printf("%s\n", fabs(sum / (THREADS * ROUNDS / 2 * 100.0) - 1) < 0.29 ?
			       "ok" :
			       "the estimate is off");
	return 0;
}
