/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where tracked mms leave their reports for a target.  An mm reports every tick to all
 * targets that hold it, whichever of them had it sampled.
 */
#ifndef WSEST_TARGET_INBOX_H
#define WSEST_TARGET_INBOX_H

#include <linux/mutex.h>

#include "mm/tracked_mm.h"

/**
 * struct wsest_inbox - what has been reported since the target's last sample
 * @lock: covers the rest; nests inside a tracked mm's lock
 * @window: the target's own, copied
 * @frames: a group's shared pages, or NULL for one process; fixed while it has members
 * @doubts: what the ticks may have missed
 * @transient_pages: faults whose pages were gone before a sample saw them
 * @burst_pages: how much larger the members' working sets were between their ticks
 * @bits: accessed bits that were cleared
 * @old_bits: those of them that cost the program little; see &struct wsest_tick_report
 * @tally: uses, by side
 */
struct wsest_inbox {
	struct mutex lock;
	struct wsest_window window;
	struct wsest_frames *frames;
	struct wsest_doubts doubts;
	u64 transient_pages;
	u64 burst_pages;
	u64 bits;
	u64 old_bits;
	struct wsest_tally tally[WSEST_SIDES];
};

/* Only the target's sampler changes it, and needs no lock to read it. */
static inline struct wsest_subset wsest_inbox_frame_subset(const struct wsest_inbox *inbox)
{
	return inbox->frames ? inbox->frames->subset : WSEST_EXACT;
}

void wsest_inbox_add_visit(struct wsest_inbox *inbox, const struct wsest_visit *visit,
			   const struct wsest_histogram *histogram);
u64 wsest_inbox_add_tick(struct wsest_inbox *inbox, const struct wsest_tick_report *report);
void wsest_inbox_member_left(struct wsest_inbox *inbox);

#endif
