// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>
#include <linux/minmax.h>

#include "metrics/phase.h"

#define CHANGED_PERCENT 30
#define SETTLED_PERCENT 45
#define STABLE_PERCENT 80
#define SETTLED_DISTANCES 3

/* A working set of fewer pages than this, as a nearly idle process has, is not taken for a phase. */
#define MIN_PAGES 256

/**
 * wsest_phase_update() - compare two working sets
 * @phase: the detector
 * @then: the target wsest_phase_distance() ago
 * @now: the target now
 * @union_pages: pages still mapped that were used since @then's window began
 *
 * The sizes of two sets and of their union give their intersection, so no page
 * is looked at.  A program that never keeps a working set, such as a long sweep,
 * is in one phase too: only a fall from a stable state counts.
 *
 * Return: whether this sample shows a phase change.
 */
bool wsest_phase_update(struct wsest_phase *phase, const struct wsest_snapshot *then,
			const struct wsest_snapshot *now, u64 union_pages)
{
	const u64 either = union_pages + now->dropped - then->dropped;
	const u64 sum = then->wss_pages + now->wss_pages;
	const u64 both = sum > either ? min(sum - either, either) : 0;

	phase->similarity = either < MIN_PAGES ? 100 : div64_u64(both * 100, either);

	if (phase->similarity < SETTLED_PERCENT || !phase->unsettled_at)
		phase->unsettled_at = now->time;
	if (phase->similarity > STABLE_PERCENT ||
	    now->time - phase->unsettled_at > SETTLED_DISTANCES * (now->time - then->time))
		phase->stable = true;

	if (!phase->stable || phase->similarity >= CHANGED_PERCENT)
		return false;
	phase->stable = false;
	phase->changes++;
	return true;
}
