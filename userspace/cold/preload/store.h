/* SPDX-License-Identifier: GPL-2.0 */
/* The tables of sampled objects and their call stacks.  Only code that guard_run() calls may change them. */
#ifndef WSEST_COLD_PRELOAD_STORE_H
#define WSEST_COLD_PRELOAD_STORE_H

#include "cold/preload/library.h"

#define NO_SITE UINT32_MAX
#define FILTER_BITS 16

/**
 * struct store_totals - of the objects in the table; any thread may read them
 * @count: how many there are
 * @mappings: how many of them the program has mapped
 * @alone_bytes: the size of those that have pages of their own
 * @live_bytes: the memory that all of them stand for
 */
struct store_totals {
	uint64_t count;
	uint64_t mappings;
	uint64_t alone_bytes;
	uint64_t live_bytes;
};

extern struct samples store_samples;
extern struct store_totals store_totals;

/* By a hash of the address: how many objects in the allocator's heap have it. */
extern uint8_t store_filter[1U << FILTER_BITS];

static inline uint8_t *store_filter_of(uintptr_t address)
{
	return &store_filter[address * 0x9e3779b97f4a7c15ULL >> (64 - FILTER_BITS)];
}

/* False for nearly every pointer into the heap that is not a sampled object's. */
static inline bool store_may_have(const void *pointer)
{
	return __atomic_load_n(store_filter_of((uintptr_t)pointer), __ATOMIC_RELAXED);
}

static inline uint64_t store_stands_for(const struct object *object)
{
	return (__uint128_t)object->bytes * object->weight / WEIGHT_ONE;
}

uint32_t store_find_site(const struct site *site);
uint32_t store_find_text(const char *text, size_t bytes);
void store_add(const struct object *model);
bool store_find(uintptr_t address, struct object *found);
bool store_remove(uintptr_t address, struct object *was);
bool store_remove_range(uintptr_t start, uintptr_t end, struct object *was);
void store_repair(void);

#endif
