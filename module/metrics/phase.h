/* SPDX-License-Identifier: GPL-2.0 */
/* Phase changes, from the Jaccard similarity of successive working sets. */
#ifndef WSEST_METRICS_PHASE_H
#define WSEST_METRICS_PHASE_H

#include "metrics/lookback.h"

/**
 * struct wsest_phase - the detector's state
 * @similarity: in percent; 100 until there are two working sets to compare
 * @changes: phase changes so far
 * @stable: the working set has held still, so that a fall means something
 * @unsettled_at: when the similarity was last low
 */
struct wsest_phase {
	unsigned int similarity;
	u64 changes;
	bool stable;
	u64 unsettled_at;
};

/*
 * The sample in which a phase ends holds pages of both phases, so the two
 * working sets are taken this far apart, a little more than a window.
 */
static inline u64 wsest_phase_distance(u64 window, u64 interval)
{
	return window + window / 4 + 2 * interval;
}

bool wsest_phase_update(struct wsest_phase *phase, const struct wsest_snapshot *then,
			const struct wsest_snapshot *now, u64 union_pages);

#endif
