/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The last few windows of a target, at a grain that follows the window: enough
 * to average a rate over one window, and to compare it with the one before.
 */
#ifndef WSEST_METRICS_LOOKBACK_H
#define WSEST_METRICS_LOOKBACK_H

#include <linux/types.h>

#define WSEST_LOOKBACK_SNAPSHOTS 48U

/* A target at one moment.  @time is on the wall clock, @clock on the target's own. */
struct wsest_snapshot {
	u64 time;
	u64 clock;
	u64 missing;
	u64 dropped;
	u64 wss_pages;
};

struct wsest_lookback {
	u64 count;
	struct wsest_snapshot snapshots[WSEST_LOOKBACK_SNAPSHOTS];
};

void wsest_lookback_restart(struct wsest_lookback *lookback, const struct wsest_snapshot *now);
void wsest_lookback_add(struct wsest_lookback *lookback, const struct wsest_snapshot *now,
			u64 window);
const struct wsest_snapshot *wsest_lookback_before(const struct wsest_lookback *lookback, u64 now,
						   u64 ago);
u64 wsest_lookback_missing_per_s(const struct wsest_lookback *lookback,
				 const struct wsest_snapshot *now, u64 window);

#endif
