/* SPDX-License-Identifier: GPL-2.0 */
/*
 * With exit=sample, a record of each address space that has ended.  Its footprint is the most
 * that it had mapped, of all that it ever used: no window is in that, and so no machine's speed.
 */
#ifndef WSEST_TARGET_EXITS_H
#define WSEST_TARGET_EXITS_H

#include "mm/tracked_mm.h"

#define WSEST_EXITS 512

/**
 * struct wsest_life - one address space in one target
 * @start: when it joined, by the wall clock
 * @end: its last tick
 * @footprint: in pages, by side
 * @command: its process's name
 */
struct wsest_life {
	u64 start;
	u64 end;
	u32 footprint[WSEST_SIDES];
	char command[TASK_COMM_LEN];
};

/* A ring, to which @count have been written. */
struct wsest_exits {
	u64 count;
	struct wsest_life lives[WSEST_EXITS];
};

void wsest_life_tick(struct wsest_life *life, const struct wsest_watcher *watcher,
		     const struct wsest_tick_report *report);
void wsest_exits_add(struct wsest_exits *exits, const struct wsest_life *life);

#endif
