/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The mean working-set size s and the missing-page rate m, for every window.
 *
 * s is the time integral of the real age profile, not a sum of m.  A last use
 * therefore counts only for the time that has passed since: the end correction.
 */
#ifndef WSEST_METRICS_CURVE_H
#define WSEST_METRICS_CURVE_H

#include "metrics/profile.h"

struct wsest_curve {
	u64 elapsed_ms;
	u64 uses;
	u64 page_ms[WSEST_STEPS];
	u64 reused[WSEST_STEPS];
};

/* A window of @units, its mean size, and the misses over the whole curve. */
struct wsest_curve_point {
	unsigned int step;
	u64 units;
	u64 pages;
	u64 misses;
	u64 page_ms;
};

void wsest_curve_add(struct wsest_curve *curve, const struct wsest_profile *ages,
		     const struct wsest_tally *tally, u64 elapsed_ms);
bool wsest_curve_next(const struct wsest_curve *curve, struct wsest_curve_point *point);

#endif
