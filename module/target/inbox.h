/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where spaces leave their news for a target.  A space reports every tick to all
 * targets that hold it, whichever of them had it sampled.
 */
#ifndef WSEST_TARGET_INBOX_H
#define WSEST_TARGET_INBOX_H

#include <linux/mutex.h>

#include "metrics/profile.h"
#include "mm/frames.h"

/**
 * struct wsest_news - what a target learns between two samples, besides ages
 * @caveats: a bit for each enum wsest_caveat that arose
 * @read_bytes: moved by read() and the like
 * @written_bytes: moved by write() and the like
 * @transient_pages: faults whose pages were gone before a sample saw them
 */
struct wsest_news {
	unsigned long caveats;
	u64 read_bytes;
	u64 written_bytes;
	u64 transient_pages;
};

/**
 * struct wsest_inbox - a target's inbox
 * @lock: covers the rest; nests inside a space's lock
 * @window: the target's own, copied
 * @tally: uses, by side
 * @news: all else
 * @shared: for a group, else NULL; fixed
 * @at_exit: members take a last sample as they exit; fixed
 */
struct wsest_inbox {
	struct mutex lock;
	struct wsest_window window;
	struct wsest_tally tally[WSEST_SIDES];
	struct wsest_news news;
	struct wsest_frames *shared;
	bool at_exit;
};

void wsest_inbox_visit(struct wsest_inbox *inbox, const struct wsest_visit *visit,
		       const struct wsest_histogram *histogram);
u64 wsest_inbox_tick(struct wsest_inbox *inbox, const struct wsest_histogram *histogram,
		     const struct wsest_changes *changes, const struct wsest_news *news);
void wsest_inbox_caveat(struct wsest_inbox *inbox, unsigned int caveat);
void wsest_inbox_member_left(struct wsest_inbox *inbox);

#endif
