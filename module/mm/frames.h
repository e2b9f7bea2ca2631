/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pages that a group's members may share, aged by frame so that each counts
 * once.  It ticks with the group's samples, on the wall clock.
 */
#ifndef WSEST_MM_FRAMES_H
#define WSEST_MM_FRAMES_H

#include "aging/age_map.h"
#include "pgtable/walk.h"

/**
 * struct wsest_frames - a group's shared pages
 * @map: indexed by frame number
 * @changes: since the group's last sample
 * @cursor: the next block to check for frames that were given up
 * @to_check: how many blocks are left to check
 */
struct wsest_frames {
	struct wsest_age_map map;
	struct wsest_changes changes;
	unsigned long cursor;
	unsigned long to_check;
};

struct wsest_frames *wsest_frames_create(u64 now);
void wsest_frames_destroy(struct wsest_frames *shared);
void wsest_frames_note(struct wsest_frames *shared, const struct wsest_visit *visit,
		       const struct wsest_histogram *histogram);
void wsest_frames_doubt(struct wsest_frames *shared);
void wsest_frames_advance(struct wsest_frames *shared);

#endif
