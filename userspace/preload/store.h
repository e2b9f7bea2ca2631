/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The sampled objects.  A small one is given pages of its own in the arena, so that no
 * neighbour's use is taken for its own.  A large one, or a mapping, is noted where it lies.
 *
 * None of this calls the allocator, and all of it may be called from any thread.
 */
#ifndef WSEST_PRELOAD_STORE_H
#define WSEST_PRELOAD_STORE_H

#include <stdbool.h>
#include <stddef.h>

#include "preload/samples.h"

#define ARENA_BYTES (4UL << 30)
#define FILTER_SIZE (1U << 18)

/* An allocation that has been chosen. */
struct choice {
	float weight;
	uint16_t caller;
	struct site site;
};

extern struct samples store_samples;
extern uintptr_t store_arena;
/* By page, how many objects that are in place begin there. */
extern uint8_t store_filter[FILTER_SIZE];

/* False for nearly every pointer that is not a sampled object's.  Every free() asks. */
static inline bool store_may_have(const void *pointer)
{
	return ((uintptr_t)pointer - __atomic_load_n(&store_arena, __ATOMIC_RELAXED) <
		ARENA_BYTES) |
	       __atomic_load_n(&store_filter[((uintptr_t)pointer >> 12) % FILTER_SIZE],
			       __ATOMIC_RELAXED);
}

void *store_allocate(size_t bytes, size_t alignment, const struct choice *choice);
void store_note(const void *pointer, size_t bytes, const struct choice *choice, bool mapped);
size_t store_arena_bytes(const void *pointer);
bool store_forget(const void *pointer, struct object *was);
bool store_unmap(const void *start, size_t bytes, struct object *was);
void store_renote(const void *pointer, size_t bytes, const struct object *was);
void store_lock(void);
void store_unlock(void);
uint64_t store_now_ms(void);

#endif
