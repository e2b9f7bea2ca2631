/* SPDX-License-Identifier: GPL-2.0 */
/* One tick of one space: which tables to visit, and what to make of each visit. */
#ifndef WSEST_MM_TICK_H
#define WSEST_MM_TICK_H

#include "pgtable/walk.h"

#define WSEST_SCAN_BATCH 64

struct wsest_space;

struct wsest_scan {
	struct wsest_space *space;
	struct wsest_changes changes;
	struct wsest_visit *visit;
	unsigned long tables[WSEST_SCAN_BATCH];
	u64 visits;
	bool flush;
};

struct wsest_scan *wsest_scan_create(struct wsest_space *space);
void wsest_scan_destroy(struct wsest_scan *scan);
void wsest_scan_run(struct wsest_scan *scan, bool ran);

#endif
