/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The page cache that a target's members use through read(), which no page table
 * sees.  A tracepoint leaves bitmaps of the pages read; each sample ages them.
 */
#ifndef WSEST_CACHE_H
#define WSEST_CACHE_H

#include <linux/llist.h>
#include <linux/rhashtable-types.h>

#include "ledger.h"

struct address_space;

/**
 * struct wsest_cache - a target's file reads
 * @chunks: 2 MiB pieces of files, by file and offset
 * @pending: the chunks read since the last sample
 * @by_use: the chunks that have a block, least recently read first
 * @slots: how many ledger indices have been given out
 * @lost: a read went unrecorded for want of memory
 * @ledger: indexed by slot
 * @changes: what the last sample found
 */
struct wsest_cache {
	struct rhashtable chunks;
	struct llist_head pending;
	struct list_head by_use;
	unsigned long slots;
	bool lost;
	struct wsest_ledger ledger;
	struct wsest_changes changes;
};

struct wsest_cache *wsest_cache_create(u64 now);
void wsest_cache_destroy(struct wsest_cache *cache);
void wsest_cache_read(struct wsest_cache *cache, const struct address_space *mapping, pgoff_t first,
		      pgoff_t last);
void wsest_cache_sample(struct wsest_cache *cache, u64 now, u64 cpu_ns, u64 window);

#endif
