/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Write-backs at every memory size in one pass, for policies under which a larger memory holds
 * all that a smaller one does.  The sizes are numbered upwards as levels.  An item is dirty at
 * those levels that have kept it ever since it was written: from some level up.
 */
#ifndef WSEST_TRACE_SIMULATE_DIRTY_H
#define WSEST_TRACE_SIMULATE_DIRTY_H

#include "base/memory.h"

/**
 * struct dirty - starts as zeros, and takes no memory until an item is written
 * @from: by item: one more than the lowest level at which it is dirty, or 0 if there is none
 * @steps: by level: its write-backs, less those of the level below
 */
struct dirty {
	VECTOR(uint32_t) from;
	VECTOR(int64_t) steps;
};

static inline void dirty_write(struct dirty *dirty, uint32_t item)
{
	if (item >= dirty->from.count)
		vector_extend(&dirty->from, (size_t)item + 1);
	dirty->from.at[item] = 1;
}

/* @item has left the memories below @level since its last use. */
static inline void dirty_evict(struct dirty *dirty, uint32_t item, size_t level)
{
	if (item >= dirty->from.count || !dirty->from.at[item] || dirty->from.at[item] > level)
		return;
	if (level >= dirty->steps.count)
		vector_extend(&dirty->steps, level + 1);
	dirty->steps.at[dirty->from.at[item] - 1]++;
	dirty->steps.at[level]--;
	dirty->from.at[item] = level + 1;
}

static inline int64_t dirty_step(const struct dirty *dirty, size_t level)
{
	return level < dirty->steps.count ? dirty->steps.at[level] : 0;
}

static inline void dirty_free(struct dirty *dirty)
{
	free(dirty->from.at);
	free(dirty->steps.at);
}

#endif
