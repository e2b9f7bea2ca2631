/* SPDX-License-Identifier: GPL-2.0 */
/* What a target does with an address space: start watching it, sample it, and stop. */
#ifndef WSEST_MM_WATCHER_H
#define WSEST_MM_WATCHER_H

#include "mm/tracked_mm.h"
#include "pgtable/mmap_lock.h"

/**
 * struct wsest_turn - one target's sample, as it goes from mm to mm
 * @now: in: the sample's time
 * @window: in: the target's
 * @frame_subset: in: of the pages that it keeps by frame
 * @timeout: in and out: for mmap locks
 * @caveats: out: a bit for each enum wsest_caveat that keeps some mm from reporting
 * @starved_pages: out: what the mms hold that lack memory for their ages
 * @cpu_ns: out: the most CPU time that one mm has used since the last sample
 * @busy_ns: out: the CPU time of them all
 * @cost_ns: out: CPU time that was spent on them outside samples
 * @first_walk: out: for some mm, this was the rest of a first walk that was thinned
 */
struct wsest_turn {
	u64 now;
	struct wsest_window window;
	struct wsest_subset frame_subset;
	struct wsest_lock_timeout timeout;
	unsigned long caveats;
	u64 starved_pages;
	u64 cpu_ns;
	u64 busy_ns;
	u64 cost_ns;
	bool first_walk;
};

/**
 * struct wsest_arrival - how a target came upon an address space
 * @since: the time of the target's last sample
 * @young: the address space was made after that, so its accessed bits are news
 * @early: this is an early attach, between two samples
 */
struct wsest_arrival {
	u64 since;
	bool young;
	bool early;
};

int wsest_watcher_add(struct wsest_watcher *watcher, struct mm_struct *mm,
		      const struct wsest_arrival *arrival);
void wsest_watcher_remove(struct wsest_watcher *watcher, struct wsest_lock_timeout *timeout);
bool wsest_watcher_sample(struct wsest_watcher *watcher, struct wsest_turn *turn);

#endif
