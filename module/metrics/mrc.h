/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The miss-ratio curve: reuses by LRU stack distance.  The order of uses within
 * a tick is unknown, so each distance has two bounds and an estimate.
 */
#ifndef WSEST_METRICS_MRC_H
#define WSEST_METRICS_MRC_H

#include "metrics/profile.h"

#define WSEST_MRC_STEPS 128U

enum wsest_bound { WSEST_LOW, WSEST_ESTIMATE, WSEST_HIGH, WSEST_BOUNDS };

/**
 * struct wsest_mrc - reuses by distance
 * @shift: the axis counts 1 << @shift pages, and coarsens to fit the largest
 * @blind_pages: the most pages used in one tick; reuse among them is unseen
 * @enough_pages: the least memory in which no reuse would have missed
 * @reuses: in sixteenths
 */
struct wsest_mrc {
	unsigned int shift;
	u64 blind_pages;
	u64 enough_pages;
	u64 reuses[WSEST_BOUNDS][WSEST_MRC_STEPS];
};

void wsest_mrc_add(struct wsest_mrc *mrc, const struct wsest_profile *before,
		   const struct wsest_tally *tally);
u64 wsest_mrc_pages(const struct wsest_mrc *mrc, unsigned int step);
u64 wsest_mrc_misses(const struct wsest_mrc *mrc, enum wsest_bound bound, unsigned int step);

#endif
