/* SPDX-License-Identifier: GPL-2.0 */
/* Thinning a tracked mm: from its watchers' terms to its share, and from its ages to their error. */
#ifndef WSEST_MM_THIN_H
#define WSEST_MM_THIN_H

#include "mm/tracked_mm.h"

/* All with the mm locked. */
void wsest_thin_start(struct wsest_mm *tracked, u64 now);
void wsest_thin_count_resident(struct wsest_mm *tracked);
void wsest_thin_begin_tick(struct wsest_mm *tracked);
void wsest_thin_end_tick(struct wsest_mm *tracked, u64 bits, bool complete);
void wsest_thin_review(struct wsest_watcher *watcher, const struct wsest_window *window);
u64 wsest_thin_guessed(const struct wsest_watcher *watcher, u64 wss);

/* The bits that a tick finds are of unknown age. */
static inline bool wsest_thin_has_old_bits(const struct wsest_mm *tracked)
{
	return !tracked->primed || tracked->thin.widening;
}

static inline struct wsest_rule wsest_thin_rule(const struct wsest_mm *tracked)
{
	return (struct wsest_rule){ tracked->seed, tracked->thinning.counted,
				    tracked->thinning.followed, tracked->canary.address };
}

#endif
