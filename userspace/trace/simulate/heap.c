// SPDX-License-Identifier: GPL-2.0
#include "trace/simulate/heap.h"

static void put(struct heap *heap, size_t index, struct heap_entry entry)
{
	heap->entries.at[index] = entry;
	heap->places.at[entry.item] = index + 1;
}

/* Find @entry its place, starting from the free one at @index. */
static void settle(struct heap *heap, size_t index, struct heap_entry entry)
{
	const struct heap_entry *const entries = heap->entries.at;

	for (; index && entries[(index - 1) / 2].rank > entry.rank; index = (index - 1) / 2)
		put(heap, index, entries[(index - 1) / 2]);
	for (size_t child; (child = 2 * index + 1) < heap->entries.count; index = child) {
		child += child + 1 < heap->entries.count &&
			 entries[child + 1].rank < entries[child].rank;
		if (entries[child].rank >= entry.rank)
			break;
		put(heap, index, entries[child]);
	}
	put(heap, index, entry);
}

void heap_set(struct heap *heap, uint32_t item, uint64_t rank)
{
	vector_extend(&heap->places, item + 1UL);
	if (!heap->places.at[item]) {
		vector_extend(&heap->entries, heap->entries.count + 1);
		heap->places.at[item] = heap->entries.count;
	}
	settle(heap, heap->places.at[item] - 1, (struct heap_entry){ rank, item });
}

/* Take an item out.  It does no harm if the item is not in the heap. */
void heap_remove(struct heap *heap, uint32_t item)
{
	const size_t place = item < heap->places.count ? heap->places.at[item] : 0;

	if (!place)
		return;
	heap->places.at[item] = 0;
	if (place <= --heap->entries.count)
		settle(heap, place - 1, heap->entries.at[heap->entries.count]);
}

void heap_free(struct heap *heap)
{
	free(heap->entries.at);
	free(heap->places.at);
}
