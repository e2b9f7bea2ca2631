// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>
#include <linux/time64.h>

#include "trend.h"

#define MARKS_PER_WINDOW 16

static const struct wsest_mark *mark(const struct wsest_trend *trend, u64 index)
{
	return &trend->marks[index % WSEST_TREND_MARKS];
}

/* Forget the past, which was measured with another window. */
void wsest_trend_restart(struct wsest_trend *trend, const struct wsest_mark *now)
{
	trend->marks[0] = *now;
	trend->count = 1;
}

void wsest_trend_add(struct wsest_trend *trend, const struct wsest_mark *now, u64 window)
{
	if (now->time - mark(trend, trend->count - 1)->time >= window / MARKS_PER_WINDOW)
		trend->marks[trend->count++ % WSEST_TREND_MARKS] = *now;
}

static u64 oldest(const struct wsest_trend *trend)
{
	return trend->count > WSEST_TREND_MARKS ? trend->count - WSEST_TREND_MARKS : 0;
}

/* The latest mark that is at least @ago old, or NULL. */
const struct wsest_mark *wsest_trend_before(const struct wsest_trend *trend, u64 now, u64 ago)
{
	for (u64 index = trend->count; index > oldest(trend); index--)
		if (now - mark(trend, index - 1)->time >= ago)
			return mark(trend, index - 1);
	return NULL;
}

/* The mean over the last window, or over as much of it as has been seen. */
u64 wsest_trend_missing_per_s(const struct wsest_trend *trend, const struct wsest_mark *now,
			      u64 window)
{
	const struct wsest_mark *then = wsest_trend_before(trend, now->time, window);

	if (!then)
		then = mark(trend, oldest(trend));
	if (then->time == now->time)
		return 0;
	return (mul_u64_u64_div_u64(now->missing - then->missing, 2 * NSEC_PER_SEC,
				    now->time - then->time) +
		1) /
	       2;
}
