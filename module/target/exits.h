/* SPDX-License-Identifier: GPL-2.0 */
/*
 * With exit=sample, a record of each address space that has ended.  Its footprint is the most
 * that it had mapped, of all that it ever used.  That depends on no window, and so not on the machine's speed.
 */
#ifndef WSEST_TARGET_EXITS_H
#define WSEST_TARGET_EXITS_H

#include "mm/tracked_mm.h"

#define WSEST_EXITS 512

/**
 * struct wsest_lifetime - one address space in one target
 * @start: when it joined, by the wall clock
 * @end: its last tick
 * @footprint: in pages, by side
 * @command: its process's name
 */
struct wsest_lifetime {
	u64 start;
	u64 end;
	u32 footprint[WSEST_SIDES];
	char command[TASK_COMM_LEN];
};

/* A ring, to which @count have been written. */
struct wsest_exits {
	u64 count;
	struct wsest_lifetime lifetimes[WSEST_EXITS];
};

void wsest_lifetime_tick(struct wsest_lifetime *lifetime, const struct wsest_watcher *watcher,
			 const struct wsest_tick_report *report);
void wsest_exits_add(struct wsest_exits *exits, const struct wsest_lifetime *lifetime);

#endif
