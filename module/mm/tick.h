/* SPDX-License-Identifier: GPL-2.0 */
/* One tick of one tracked mm: which tables to visit, and what to make of each visit. */
#ifndef WSEST_MM_TICK_H
#define WSEST_MM_TICK_H

#include "mm/tracked_mm.h"
#include "pgtable/mmap_lock.h"

int wsest_mm_tick(struct wsest_mm *tracked, const struct wsest_reader *reader, u64 now,
		  const struct wsest_activity *activity, bool ran);

#endif
