/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each tracked mm counts ticks of its own.  To be added up, their ages are put on a
 * common axis of time, with the steps of wsest_scale_step().
 */
#ifndef WSEST_METRICS_PROFILE_H
#define WSEST_METRICS_PROFILE_H

#include "aging/block.h"

#define WSEST_STEPS WSEST_AGES

/* A window of @length on @clock, and the @unit of the axis: the interval.  Both in ns. */
struct wsest_window {
	enum wsest_clock clock;
	u64 unit;
	u64 length;
};

static inline bool wsest_window_equal(const struct wsest_window *a, const struct wsest_window *b)
{
	return a->clock == b->clock && a->unit == b->unit && a->length == b->length;
}

/* Pages by time since their last use.  From step @steps on, there are none. */
struct wsest_profile {
	unsigned int steps;
	u32 pages[WSEST_STEPS];
};

/**
 * struct wsest_tally - uses since a target's last sample
 * @reused: pages used again, by the time that they had lain idle
 * @born: newly mapped pages
 * @discovered: pages that were there before, used for the first time
 * @missing: those of all three that were outside the window
 * @dropped: pages that went away while inside it
 */
struct wsest_tally {
	struct wsest_profile reused;
	u64 born;
	u64 discovered;
	u64 missing;
	u64 dropped;
};

/* A fraction, at most 1. */
struct wsest_ratio {
	u64 part;
	u64 whole;
};

#define WSEST_WHOLE ((struct wsest_ratio){ 1, 1 })

u64 wsest_ratio_of(struct wsest_ratio ratio, u64 value);

void wsest_profile_clear(struct wsest_profile *profile);
void wsest_profile_copy(struct wsest_profile *to, const struct wsest_profile *from);
void wsest_profile_add(struct wsest_profile *const sides[WSEST_SIDES],
		       const struct wsest_histogram *histogram, const struct wsest_window *window);
void wsest_profile_merge(struct wsest_profile *sum, const struct wsest_profile *profile,
			 struct wsest_ratio ratio);
u64 wsest_profile_within(const struct wsest_profile *profile, u64 unit, u64 length);
u64 wsest_profile_sum(const struct wsest_profile *profile);

void wsest_tally_clear(struct wsest_tally *tally);
void wsest_tally_add(struct wsest_tally *tally, const struct wsest_histogram *histogram,
		     const struct wsest_changes *changes, enum wsest_side side,
		     const struct wsest_window *window);
void wsest_tally_merge(struct wsest_tally *sum, const struct wsest_tally *tally,
		       struct wsest_ratio ratio);

#endif
