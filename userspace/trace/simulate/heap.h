/* SPDX-License-Identifier: GPL-2.0 */
/* Items by a rank that can change, the least first. */
#ifndef WSEST_TRACE_SIMULATE_HEAP_H
#define WSEST_TRACE_SIMULATE_HEAP_H

#include "base/memory.h"

struct heap_entry {
	uint64_t rank;
	uint32_t item;
};

/* @places: by item, one more than its index in @entries, or 0. */
struct heap {
	VECTOR(struct heap_entry) entries;
	VECTOR(uint32_t) places;
};

void heap_set(struct heap *heap, uint32_t item, uint64_t rank);
void heap_remove(struct heap *heap, uint32_t item);
void heap_free(struct heap *heap);

static inline uint32_t heap_least(const struct heap *heap)
{
	return heap->entries.at->item;
}

#endif
