/* SPDX-License-Identifier: GPL-2.0 */
/*
 * With exit=sample, a record of each address space that has ended, with the most memory that it
 * held.  That depends on no window, and so not on the speed of the machine.
 */
#ifndef WSEST_TARGET_EXITS_H
#define WSEST_TARGET_EXITS_H

#include "mm/tracked_mm.h"

#define WSEST_EXITS 512

/**
 * struct wsest_lifetime - one address space in one target
 * @start: when it joined, by the wall clock
 * @end: its last tick
 * @most_anon: the most anonymous pages, resident or swapped out, that any tick found
 * @most_own: the most of those that it shared with no other process
 * @most_mapped: the most resident pages of files and of shared memory that any tick found
 * @peak_resident: the kernel's high-water mark, which covers the time between ticks too
 * @command: its process's name
 */
struct wsest_lifetime {
	u64 start;
	u64 end;
	u32 most_anon;
	u32 most_own;
	u32 most_mapped;
	u32 peak_resident;
	char command[TASK_COMM_LEN];
};

/**
 * struct wsest_footprint - the most pages that an address space held, in three parts
 * @own: anonymous pages that were its alone
 * @inherited: anonymous pages that it shared with its parent or its children
 * @mapped: pages of files and of shared memory
 */
struct wsest_footprint {
	u64 own;
	u64 inherited;
	u64 mapped;
};

/* A ring, to which @count have been written. */
struct wsest_exits {
	u64 count;
	struct wsest_lifetime lifetimes[WSEST_EXITS];
};

void wsest_lifetime_tick(struct wsest_lifetime *lifetime, const struct wsest_watcher *watcher,
			 const struct wsest_tick_report *report);
struct wsest_footprint wsest_lifetime_footprint(const struct wsest_lifetime *lifetime);
void wsest_exits_add(struct wsest_exits *exits, const struct wsest_lifetime *lifetime);

#endif
