/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Pages that may be mapped more than once, aged by frame so that each counts once.
 * A group has such a map for its members, and so has an mm that maps some page twice.
 * It ticks when its owner does.
 */
#ifndef WSEST_MM_FRAMES_H
#define WSEST_MM_FRAMES_H

#include "aging/age_map.h"
#include "pgtable/visit.h"

/**
 * struct wsest_frames - shared pages
 * @map: indexed by frame number
 * @subset: the pages that it counts; each mm that maps one of them must count it too
 * @changes: in the current tick
 * @changed: @changes is not empty
 * @cursor: the next block to check for frames that were given up
 * @to_check: how many blocks are left to check
 */
struct wsest_frames {
	struct wsest_age_map map;
	struct wsest_subset subset;
	struct wsest_changes changes;
	bool changed;
	unsigned long cursor;
	unsigned long to_check;
};

struct wsest_frames *wsest_frames_create(const struct wsest_histogram *model);
void wsest_frames_destroy(struct wsest_frames *frames);
void wsest_frames_restart(struct wsest_frames *frames, struct wsest_subset subset);
void wsest_frames_note(struct wsest_frames *frames, const struct wsest_visit *visit,
		       const struct wsest_histogram *histogram);
void wsest_frames_doubt(struct wsest_frames *frames);
void wsest_frames_advance(struct wsest_frames *frames);
void wsest_frames_deduplicate(struct wsest_pages *pages, const struct wsest_pages *by_frame);

#endif
