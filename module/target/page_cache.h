/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The page cache that a target's members use through read(), which no page table
 * sees.  A tracepoint leaves bitmaps of the pages read; each sample ages them.
 */
#ifndef WSEST_TARGET_PAGE_CACHE_H
#define WSEST_TARGET_PAGE_CACHE_H

#include <linux/llist.h>
#include <linux/rhashtable-types.h>

#include "aging/age_map.h"

struct address_space;

/**
 * struct wsest_page_cache - a target's file reads
 * @chunks: 2 MiB pieces of files, by file and offset
 * @pending: the chunks read since the last sample
 * @by_use: the chunks that have a block, least recently read first
 * @slots: how many age map indices have been given out
 * @reread: how often a sample has found a page read that an earlier one had
 * @lost: a read went unrecorded for want of memory
 * @map: indexed by slot
 * @changes: what the last sample found
 */
struct wsest_page_cache {
	struct rhashtable chunks;
	struct llist_head pending;
	struct list_head by_use;
	unsigned long slots;
	u64 reread;
	bool lost;
	struct wsest_age_map map;
	struct wsest_changes changes;
};

struct wsest_page_cache *wsest_page_cache_create(u64 now);
void wsest_page_cache_destroy(struct wsest_page_cache *cache);
void wsest_page_cache_read(struct wsest_page_cache *cache, const struct address_space *mapping,
			   pgoff_t first, pgoff_t last);
void wsest_page_cache_sample(struct wsest_page_cache *cache, u64 now, u64 cpu_ns, u64 window);

#endif
