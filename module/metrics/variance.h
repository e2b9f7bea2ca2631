/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How far a thinned count may be from the true one.  Each counted page stands for its
 * neighbours, so the error is judged by how much one counted page differs from the next.
 * Use is clustered, so where tables are left out, the same is done for whole tables.
 */
#ifndef WSEST_METRICS_VARIANCE_H
#define WSEST_METRICS_VARIANCE_H

#include "aging/block.h"

/**
 * struct wsest_variance - of an estimate of pages, in pages squared
 * @pages: the estimate
 * @total: its variance
 * @clustering: what would be added if half as many tables were sampled, with twice the pages in each
 */
struct wsest_variance {
	u64 pages;
	u64 total;
	u64 clustering;
};

/* One side's sums, in counted pages.  An extent may lie across two blocks. */
struct wsest_differences {
	u64 pages;
	u64 between_pages;
	u64 between_extents;
	int extent;
	int last_extent;
};

/**
 * struct wsest_survey - a pass over the blocks in use, in the order of their addresses
 * @subset: in: that of the counted pages
 * @outside: in: ages below this are within the window
 * @last_page: in: %WSEST_SIDES; then the side on which the last page was in use, if it was
 * @index: of the last block
 * @chosen: how many pages of the current extent have been looked at
 * @sides: the sums so far
 */
struct wsest_survey {
	struct wsest_subset subset;
	unsigned int outside;
	unsigned int last_page;
	unsigned long index;
	unsigned int chosen;
	struct wsest_differences sides[WSEST_SIDES];
};

void wsest_survey_add(struct wsest_survey *survey, unsigned long index,
		      const struct wsest_block *block);
void wsest_survey_finish(struct wsest_survey *survey, struct wsest_variance sides[WSEST_SIDES]);

bool wsest_variance_is_outdated(u64 then, u64 now);
u64 wsest_variance_of_unseen(struct wsest_subset subset, u64 pages);
u64 wsest_variance_at(const struct wsest_variance *variance, struct wsest_subset subset, u64 pages);
u64 wsest_variance_margin(u64 variance, struct wsest_subset subset);

#endif
