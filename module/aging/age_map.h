/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An age map holds the ages of a set of pages: blocks by index, and their histogram.
 * The index comes from the address in a tracked mm, from the frame number for shared
 * pages, and from a slot for the page cache.
 *
 * The owner serializes all calls but wsest_age_map_invalidate() and
 * wsest_age_map_test_taken(), which may come from anywhere and change a block only
 * under the XArray's lock.
 */
#ifndef WSEST_AGING_AGE_MAP_H
#define WSEST_AGING_AGE_MAP_H

#include <linux/xarray.h>

#include "aging/block.h"

#define WSEST_AGE_MAP_DUE XA_MARK_0

struct wsest_age_map {
	struct xarray blocks;
	unsigned long count;
	struct wsest_histogram histogram;
};

static inline bool wsest_age_map_has_due(const struct wsest_age_map *map)
{
	return xa_marked(&map->blocks, WSEST_AGE_MAP_DUE);
}

int wsest_age_map_cache_init(void);
void wsest_age_map_cache_exit(void);

void wsest_age_map_init(struct wsest_age_map *map);
void wsest_age_map_clear(struct wsest_age_map *map);
struct wsest_block *wsest_age_map_get(struct wsest_age_map *map, unsigned long index);
void wsest_age_map_remove(struct wsest_age_map *map, unsigned long index);

void wsest_age_map_set_due(struct wsest_age_map *map, unsigned long index, bool stale);
bool wsest_age_map_take_due(struct wsest_age_map *map, unsigned long index,
			    struct wsest_block *block, struct wsest_range *zapped);
void wsest_age_map_invalidate(struct wsest_age_map *map, unsigned long first, unsigned long end,
			      bool zap);
void wsest_age_map_invalidate_all(struct wsest_age_map *map);
void wsest_age_map_invalidate_shared(struct wsest_age_map *map);
unsigned int wsest_age_map_test_taken(struct wsest_age_map *map, unsigned long first,
				      unsigned long end, bool clear);

#endif
