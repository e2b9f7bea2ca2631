/* SPDX-License-Identifier: GPL-2.0 */
/* One tick of one tracked mm: which tables to visit, and what to make of each visit. */
#ifndef WSEST_MM_TICK_H
#define WSEST_MM_TICK_H

#include "base/process.h"
#include "pgtable/mmap_lock.h"
#include "pgtable/visit.h"

struct wsest_mm;

/**
 * struct wsest_scan - how far the ticks have got through the page tables
 * @primed: the accessed bits from before tracking began have been cleared
 * @cursor: the table at which an interrupted search goes on
 * @retry: the last tick did not search all tables
 * @starved: that was for want of memory
 * @waiting_since: when the mm's locks first kept a sample from being complete, or 0
 * @trylock_until: until then, samples only try the mmap lock, and do not wait for it
 * @rolling: the table at which the rolling scan goes on
 * @rolling_credit: credit of the rolling scan: it grows with time, and each table visited spends some
 * @canary: notices other readers of the accessed bits
 * @canary_due: when to look at the canary next
 */
struct wsest_scan {
	bool primed;
	unsigned long cursor;
	bool retry;
	bool starved;
	u64 waiting_since;
	u64 trylock_until;
	unsigned long rolling;
	u64 rolling_credit;
	struct wsest_canary canary;
	u64 canary_due;
};

int wsest_mm_tick(struct wsest_mm *tracked, const struct wsest_reader *reader, u64 now,
		  const struct wsest_activity *activity, bool ran);

#endif
