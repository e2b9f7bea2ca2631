/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How much of its mapped files a target comes back to.  A page that is newly mapped is referenced whether
 * it is needed or only streamed.  One that was mapped before a clear, and is referenced after it, is needed.
 */
#ifndef WSEST_SOURCE_PROC_MAPPED_H
#define WSEST_SOURCE_PROC_MAPPED_H

#include "model/sample.h"
#include "source/proc/use.h"

/* What had been used again by some age of the epoch. */
struct reuse_mark {
	double age_ms;
	double bytes;
};

/**
 * struct mapped_reuse - starts as all zeros; sizes are in bytes
 * @at_clear: what was mapped at the latest clear
 * @mapped: and at the latest reading
 * @extent: the length of those mappings
 * @reused: the most that was referenced again in one epoch
 * @idle_share: the part of the old pages that the latest whole window has left alone
 * @in_doubt: what this epoch may need, if its new pages are like the old ones
 * @doubt_before: the same of the epoch before, until this one has had a whole window
 * @earlier: the reading that the latest is compared with
 * @later: the one that will take its place
 * @is_rising: at the latest reading, old pages were still being used for the first time in the epoch
 */
struct mapped_reuse {
	double at_clear;
	double mapped;
	double extent;
	double reused;
	double idle_share;
	double in_doubt;
	double doubt_before;
	struct reuse_mark earlier;
	struct reuse_mark later;
	bool is_rising;
};

void mapped_add_reading(struct mapped_reuse *reuse, const struct reading *last, bool has_window);
void mapped_note_clear(struct mapped_reuse *reuse, double mapped);
struct estimate mapped_estimate(const struct mapped_reuse *reuse, double mapped);

#endif
