// SPDX-License-Identifier: GPL-2.0
#include <linux/bitmap.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "aging/age_map.h"
#include "base/alloc.h"

/* What one block costs: itself, its share of a slab's slack, and its share of an XArray node. */
#define BLOCK_COST (sizeof(struct wsest_block) + 16)

static struct kmem_cache *block_cache;

int wsest_age_map_cache_init(void)
{
	block_cache = KMEM_CACHE(wsest_block, SLAB_TYPESAFE_BY_RCU);
	return block_cache ? 0 : -ENOMEM;
}

void wsest_age_map_cache_exit(void)
{
	kmem_cache_destroy(block_cache);
}

void wsest_age_map_init(struct wsest_age_map *map)
{
	memset(map, 0, sizeof(*map));
	xa_init(&map->blocks);
}

/* Free everything.  The age map is then as new. */
void wsest_age_map_clear(struct wsest_age_map *map)
{
	struct wsest_block *block;
	unsigned long index;

	xa_for_each(&map->blocks, index, block) {
		wsest_age_map_remove(map, index);
		cond_resched();
	}
	/* An insertion that ran out of memory halfway leaves empty nodes. */
	xa_destroy(&map->blocks);
	wsest_histogram_destroy(&map->histogram);
}

/* The block at @index, made if need be, or NULL if memory ran out. */
struct wsest_block *wsest_age_map_get(struct wsest_age_map *map, unsigned long index)
{
	struct wsest_block *block = xa_load(&map->blocks, index);

	if (block)
		return block;
	/*
	 * A map may not hold more than is still free, so that one process cannot starve the others.
	 */
	if (map->count * BLOCK_COST > wsest_alloc_room())
		return NULL;
	block = wsest_alloc_from(block_cache, BLOCK_COST);
	if (!block)
		return NULL;
	wsest_block_init(block, map->histogram.tick);
	if (xa_insert(&map->blocks, index, block, GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN)) {
		wsest_free_to(block_cache, block, BLOCK_COST);
		return NULL;
	}
	map->count++;
	return block;
}

/* The caller has taken the block's pages out of the histogram. */
void wsest_age_map_remove(struct wsest_age_map *map, unsigned long index)
{
	struct wsest_block *block = xa_erase(&map->blocks, index);

	wsest_block_destroy(block);
	wsest_free_to(block_cache, block, BLOCK_COST);
	map->count--;
}

static void set_due(struct wsest_age_map *map, unsigned long index, struct wsest_block *block,
		    bool stale)
{
	lockdep_assert_held(&map->blocks.xa_lock);

	if (stale)
		WRITE_ONCE(block->stale, true);
	if (!block->due) {
		WRITE_ONCE(block->due, true);
		__xa_set_mark(&map->blocks, index, WSEST_AGE_MAP_DUE);
	}
}

/* Ask for a visit to a block, if it exists.  With @stale, the visit looks at every page anew. */
void wsest_age_map_set_due(struct wsest_age_map *map, unsigned long index, bool stale)
{
	struct wsest_block *block;

	xa_lock(&map->blocks);
	block = xa_load(&map->blocks, index);
	if (block)
		set_due(map, index, block, stale);
	xa_unlock(&map->blocks);
}

/**
 * wsest_age_map_take_due() - begin a visit
 * @map: the age map
 * @index: the block's index
 * @block: the block
 * @zapped: gets the range that the process gave back
 *
 * A change that lands after this asks for another visit.
 *
 * Return: whether the block is stale.
 */
bool wsest_age_map_take_due(struct wsest_age_map *map, unsigned long index,
			    struct wsest_block *block, struct wsest_range *zapped)
{
	bool stale;

	*zapped = (struct wsest_range){};
	if (!READ_ONCE(block->due) && !READ_ONCE(block->stale))
		return false;

	xa_lock(&map->blocks);
	stale = block->stale;
	swap(*zapped, block->zapped);
	block->stale = false;
	block->due = false;
	__xa_clear_mark(&map->blocks, index, WSEST_AGE_MAP_DUE);
	xa_unlock(&map->blocks);
	return stale;
}

/* Pages @first to @end - 1 have changed; with @zap, perhaps at their owner's wish. */
void wsest_age_map_invalidate(struct wsest_age_map *map, unsigned long first, unsigned long end,
			      bool zap)
{
	const unsigned long last = (end - 1) >> WSEST_BLOCK_SHIFT;

	for (unsigned long index = first >> WSEST_BLOCK_SHIFT; index <= last; index++) {
		struct wsest_block *block;

		xa_lock(&map->blocks);
		block = xa_find(&map->blocks, &index, last, XA_PRESENT);
		if (block && zap) {
			const struct wsest_range part = wsest_block_part(index, first, end);
			struct wsest_range *const zapped = &block->zapped;

			zapped->start = zapped->end ? min(zapped->start, part.start) : part.start;
			zapped->end = max(zapped->end, part.end);
		}
		if (block)
			set_due(map, index, block, true);
		xa_unlock(&map->blocks);
		if (!block)
			break;
	}
}

void wsest_age_map_invalidate_all(struct wsest_age_map *map)
{
	wsest_age_map_invalidate(map, 0, ULONG_MAX >> PAGE_SHIFT, false);
}

/* Invalidate all blocks that have shared pages.  Only the map's owner may call this. */
void wsest_age_map_invalidate_shared(struct wsest_age_map *map)
{
	struct wsest_block *block;
	unsigned long index;

	xa_for_each(&map->blocks, index, block) {
		if (wsest_block_may_share(block))
			wsest_age_map_set_due(map, index, true);
		cond_resched();
	}
}

/*
 * MGLRU asks about every page of a process, and nearly all have no taken bit.  The page-table
 * lock keeps the bit from being set meanwhile.  A block that is being freed may give either answer.
 */
static bool may_be_taken(struct wsest_age_map *map, unsigned long page)
{
	const struct wsest_block *block;
	bool taken;

	rcu_read_lock();
	block = xa_load(&map->blocks, page >> WSEST_BLOCK_SHIFT);
	taken = block && test_bit(page % WSEST_BLOCK_PAGES, block->taken);
	rcu_read_unlock();
	return taken;
}

/**
 * wsest_age_map_test_taken() - test the accessed bits that were taken from the page tables
 * @map: a tracked mm's
 * @first: the first page
 * @end: the page after the last; the caller holds their page-table lock
 * @clear: clear them, as the caller has cleared the real ones
 *
 * Return: how many of the pages would have their bit set but for us.
 */
unsigned int wsest_age_map_test_taken(struct wsest_age_map *map, unsigned long first,
				      unsigned long end, bool clear)
{
	const unsigned long last = (end - 1) >> WSEST_BLOCK_SHIFT;
	struct wsest_block *block;
	unsigned int taken = 0;
	unsigned long index;

	if (end - first == 1 && !may_be_taken(map, first))
		return 0;
	xa_lock(&map->blocks);
	xa_for_each_range(&map->blocks, index, block, first >> WSEST_BLOCK_SHIFT, last) {
		const struct wsest_range part = wsest_block_part(index, first, end);
		const unsigned int before = taken;
		unsigned int page = part.start;

		for_each_set_bit_from(page, block->taken, part.end)
			taken++;
		if (clear && taken > before) {
			bitmap_clear(block->taken, part.start, part.end - part.start);
			/* The bit may be the mark of a page that was out; see note_returns(). */
			set_due(map, index, block, true);
		}
	}
	xa_unlock(&map->blocks);
	return taken;
}
