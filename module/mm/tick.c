// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "base/stats.h"
#include "mm/tick.h"
#include "mm/tracked_mm.h"
#include "pgtable/x86.h"

/*
 * Parent bits and notifiers miss little: chiefly what another reader has cleared.
 * The rolling pass covers the whole space in this much time that it is awake.
 */
#define ROLLING_PERIOD (60 * NSEC_PER_SEC)
#define CANARY_PERIOD NSEC_PER_SEC

/* Scratch space lives for one tick, so a sleeping process holds none. */
struct wsest_scan *wsest_scan_create(struct wsest_space *space)
{
	const gfp_t flags = GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN;
	struct wsest_scan *scan = kzalloc(sizeof(*scan), flags);

	if (!scan)
		return NULL;
	scan->space = space;
	scan->visit = kmalloc(sizeof(*scan->visit), flags);
	if (scan->visit)
		return scan;
	kfree(scan);
	return NULL;
}

void wsest_scan_destroy(struct wsest_scan *scan)
{
	if (scan)
		kfree(scan->visit);
	kfree(scan);
}

static void record(struct wsest_scan *scan, struct wsest_range zapped)
{
	struct wsest_space *const space = scan->space;
	struct wsest_histogram *const histogram = &space->map.histogram;
	struct wsest_visit *const visit = scan->visit;
	struct wsest_block *const block = visit->block;
	struct wsest_link *link;

	/* Bits from before tracking began are of unknown age. */
	if (!space->primed)
		bitmap_zero(visit->used, WSEST_BLOCK_PAGES);
	if (!visit->classify && bitmap_empty(visit->used, WSEST_BLOCK_PAGES))
		return;

	wsest_block_catch_up(block, histogram->tick);
	if (visit->classify)
		wsest_block_reconcile(block, histogram, &scan->changes, visit->found, visit->used,
				      zapped);
	if (block->kinds || wsest_kind_side(block->kind) == WSEST_SHARED)
		list_for_each_entry(link, &space->links, space_node)
			if (link->counts)
				wsest_inbox_visit(link->inbox, visit, histogram);
	wsest_block_use(block, histogram, &scan->changes, visit->used);
}

/* Without a block to owe them, the table keeps its bits, for reclaim and for a retry. */
static void visit_table(struct wsest_scan *scan, unsigned long index, bool searched, bool classify)
{
	struct wsest_age_map *const map = &scan->space->map;
	struct wsest_block *const block = wsest_age_map_get(map, index);
	struct wsest_visit *const visit = scan->visit;
	struct wsest_range zapped;

	if (!block) {
		scan->changes.lost = true;
		return;
	}
	visit->index = index;
	visit->block = block;
	visit->searched = searched;
	visit->classify = wsest_age_map_take_due(map, index, block, &zapped) || classify;
	wsest_walk_visit(wsest_space_mm(scan->space), visit);
	record(scan, zapped);

	scan->flush |= visit->cleared;
	scan->visits++;
	block->visited = map->histogram.tick;
	if (!block->known && !visit->moving)
		wsest_age_map_remove(map, index);
	else if (visit->again || visit->moving)
		wsest_age_map_set_due(map, index, visit->moving);
	cond_resched();
}

static void visit_used(struct wsest_scan *scan, bool every)
{
	unsigned long cursor = 0;

	while (cursor != WSEST_WALK_END) {
		const unsigned int count = wsest_walk_search(wsest_space_mm(scan->space), &cursor,
							     every, scan->tables, WSEST_SCAN_BATCH);

		for (unsigned int i = 0; i < count; i++)
			visit_table(scan, scan->tables[i], true, false);
		cond_resched();
	}
}

static void visit_due(struct wsest_scan *scan)
{
	struct wsest_age_map *const map = &scan->space->map;
	struct wsest_block *block;
	unsigned long index;

	xa_for_each_marked(&map->blocks, index, block, WSEST_AGE_MAP_DUE)
		if (block->visited != (u8)map->histogram.tick)
			visit_table(scan, index, false, false);
}

static void roll(struct wsest_scan *scan)
{
	struct wsest_space *const space = scan->space;
	const struct wsest_bucket *const tick = space->map.histogram.buckets;
	const u64 elapsed =
		min_t(u64, tick->end[WSEST_WALL] - tick->start[WSEST_WALL], ROLLING_PERIOD / 8);

	space->rolling_credit += elapsed * space->map.count;
	while (space->rolling_credit >= ROLLING_PERIOD) {
		const unsigned int room =
			min_t(u64, space->rolling_credit / ROLLING_PERIOD, WSEST_SCAN_BATCH);
		const unsigned int count = wsest_walk_search(wsest_space_mm(space), &space->rolling,
							     true, scan->tables, room);

		for (unsigned int i = 0; i < count; i++)
			visit_table(scan, scan->tables[i], false, true);
		space->rolling_credit -= count * ROLLING_PERIOD;
		if (space->rolling == WSEST_WALK_END) {
			space->rolling = 0;
			space->rolling_credit = 0;
		}
	}
}

/**
 * wsest_scan_run() - take and record a space's accessed bits
 * @scan: its space is locked, has users, and has begun a tick
 * @ran: the process may have used memory; otherwise only due tables are visited
 */
void wsest_scan_run(struct wsest_scan *scan, bool ran)
{
	struct wsest_space *const space = scan->space;
	const u64 now = space->map.histogram.now[WSEST_WALL];
	const struct wsest_link *link;

	lockdep_assert_held(&space->lock);

	scan->visit->canary = &space->canary;
	scan->visit->want_frames = false;
	list_for_each_entry(link, &space->links, space_node)
		scan->visit->want_frames |= !!link->inbox->shared;

	if (ran && now >= space->canary_due) {
		wsest_age_map_set_due(&space->map, space->canary.address >> PMD_SHIFT, false);
		space->canary_due = now + CANARY_PERIOD;
	}
	if (ran) {
		visit_used(scan, !space->map.count);
		wsest_stat_add(WSEST_STAT_WALKS, 1);
	}
	visit_due(scan);
	if (ran)
		roll(scan);

	if (scan->flush)
		wsest_arch_flush(wsest_space_mm(space));
	wsest_stat_add(WSEST_STAT_TABLES_VISITED, scan->visits);
}
