// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>
#include <linux/time64.h>

#include "metrics/lookback.h"

#define SNAPSHOTS_PER_WINDOW 16

static const struct wsest_snapshot *snapshot_at(const struct wsest_lookback *lookback, u64 index)
{
	return &lookback->snapshots[index % WSEST_LOOKBACK_SNAPSHOTS];
}

/* Forget the past, which was measured with another window. */
void wsest_lookback_restart(struct wsest_lookback *lookback, const struct wsest_snapshot *now)
{
	lookback->snapshots[0] = *now;
	lookback->count = 1;
}

void wsest_lookback_add(struct wsest_lookback *lookback, const struct wsest_snapshot *now,
			u64 window)
{
	if (now->time - snapshot_at(lookback, lookback->count - 1)->time >=
	    window / SNAPSHOTS_PER_WINDOW)
		lookback->snapshots[lookback->count++ % WSEST_LOOKBACK_SNAPSHOTS] = *now;
}

static u64 oldest(const struct wsest_lookback *lookback)
{
	return lookback->count > WSEST_LOOKBACK_SNAPSHOTS ?
		       lookback->count - WSEST_LOOKBACK_SNAPSHOTS :
		       0;
}

/* The latest snapshot that is at least @ago old, or NULL. */
const struct wsest_snapshot *wsest_lookback_before(const struct wsest_lookback *lookback, u64 now,
						   u64 ago)
{
	for (u64 index = lookback->count; index > oldest(lookback); index--)
		if (now - snapshot_at(lookback, index - 1)->time >= ago)
			return snapshot_at(lookback, index - 1);
	return NULL;
}

/* The mean over the last window, or over as much of it as has been seen. */
u64 wsest_lookback_missing_per_s(const struct wsest_lookback *lookback,
				 const struct wsest_snapshot *now, u64 window)
{
	const struct wsest_snapshot *then = wsest_lookback_before(lookback, now->time, window);

	if (!then)
		then = snapshot_at(lookback, oldest(lookback));
	if (then->time == now->time)
		return 0;
	return (mul_u64_u64_div_u64(now->missing - then->missing, 2 * NSEC_PER_SEC,
				    now->time - then->time) +
		1) /
	       2;
}
