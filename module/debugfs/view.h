/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One read of a table that goes through a target's members.  Such a table can be long,
 * so it is made without the target's lock, and lets the sampler in between rows.
 */
#ifndef WSEST_DEBUGFS_VIEW_H
#define WSEST_DEBUGFS_VIEW_H

#include <linux/seq_file.h>

#include "target/target.h"

/* The most bytes in a row, not counting a path. */
#define WSEST_ROW_BYTES 512
/* How long a read may sleep for one mmap lock, and for all of them together. */
#define WSEST_VIEW_LOCK_TIMEOUT ((struct wsest_lock_timeout){ NSEC_PER_SEC / 2, NSEC_PER_SEC })

/* A member, held so that it can be shown with no lock of the target's. */
struct wsest_held_member {
	struct wsest_mm *tracked;
	struct pid *pid;
	u64 missing;
	u64 margin;
	unsigned long caveats;
};

/**
 * struct wsest_view - one read of one file
 * @file: the file
 * @window: the target's
 * @caveats: the target's
 * @now: the time of its last sample
 * @timeout: for mmap locks
 * @member: the one being shown
 * @pid: its number, for the reader
 * @outside: while its mm is locked, ages below this are within the window
 * @blocks: how many have been read since then
 * @every_page: list the pages within the window too, and those that are swapped out
 */
struct wsest_view {
	struct seq_file *file;
	struct wsest_window window;
	unsigned long caveats;
	u64 now;
	struct wsest_lock_timeout timeout;
	const struct wsest_held_member *member;
	pid_t pid;
	unsigned int outside;
	unsigned int blocks;
	bool every_page;
};

int wsest_view_show(struct seq_file *file, struct wsest_target *target, const char *header,
		    int (*show)(struct wsest_view *view));
int wsest_view_lock_ages(struct wsest_view *view);
int wsest_view_read_blocks(struct wsest_view *view, unsigned long first, unsigned long last,
			   int (*each)(struct wsest_view *view, unsigned long index,
				       const struct wsest_block *block, void *context),
			   void *context);
u64 wsest_view_idle_time(const struct wsest_view *view, u8 age);

#endif
