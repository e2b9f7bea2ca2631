/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pages that a group's members may share, aged by frame so that each counts
 * once.  It ticks with the group's samples, on the wall clock.
 */
#ifndef WSEST_SHARED_H
#define WSEST_SHARED_H

#include "ledger.h"
#include "walk.h"

/**
 * struct wsest_shared - a group's shared pages
 * @ledger: indexed by frame number
 * @changes: since the group's last sample
 * @cursor: the next block to check for frames that were given up
 * @to_check: how many blocks are left to check
 */
struct wsest_shared {
	struct wsest_ledger ledger;
	struct wsest_changes changes;
	unsigned long cursor;
	unsigned long to_check;
};

struct wsest_shared *wsest_shared_create(u64 now);
void wsest_shared_destroy(struct wsest_shared *shared);
void wsest_shared_note(struct wsest_shared *shared, const struct wsest_visit *visit,
		       const struct wsest_histogram *histogram);
void wsest_shared_doubt(struct wsest_shared *shared);
void wsest_shared_advance(struct wsest_shared *shared);

#endif
