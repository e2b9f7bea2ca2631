/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The last few windows of a target, at a grain that follows the window: enough
 * to average a rate over one window, and to compare it with the one before.
 */
#ifndef WSEST_TREND_H
#define WSEST_TREND_H

#include <linux/types.h>

#define WSEST_TREND_MARKS 48U

/* A target at one moment.  @time is on the wall clock, @clock on the target's own. */
struct wsest_mark {
	u64 time;
	u64 clock;
	u64 missing;
	u64 dropped;
	u64 wss_pages;
};

struct wsest_trend {
	u64 count;
	struct wsest_mark marks[WSEST_TREND_MARKS];
};

void wsest_trend_restart(struct wsest_trend *trend, const struct wsest_mark *now);
void wsest_trend_add(struct wsest_trend *trend, const struct wsest_mark *now, u64 window);
const struct wsest_mark *wsest_trend_before(const struct wsest_trend *trend, u64 now, u64 ago);
u64 wsest_trend_missing_per_s(const struct wsest_trend *trend, const struct wsest_mark *now,
			      u64 window);

#endif
