// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>

#include "metrics/curve.h"

/* Add a sample that took @elapsed_ms, saw the uses in @tally, and left @ages. */
void wsest_curve_add(struct wsest_curve *curve, const struct wsest_profile *ages,
		     const struct wsest_tally *tally, u64 elapsed_ms)
{
	curve->elapsed_ms += elapsed_ms;
	curve->uses += tally->born + tally->discovered;
	for (unsigned int step = 0; step < ages->steps; step++)
		curve->page_ms[step] += ages->pages[step] * elapsed_ms;
	for (unsigned int step = 0; step < tally->reused.steps; step++) {
		curve->reused[step] += tally->reused.pages[step];
		curve->uses += tally->reused.pages[step];
	}
}

/* Move @point, which starts as zeros, to the next longer window.  Return: false at the end. */
bool wsest_curve_next(const struct wsest_curve *curve, struct wsest_curve_point *point)
{
	if (!curve->elapsed_ms || point->step == WSEST_STEPS - 1)
		return false;
	if (!point->step)
		point->misses = curve->uses;

	point->misses -= curve->reused[point->step];
	point->page_ms += curve->page_ms[point->step];
	point->pages = div64_u64(point->page_ms, curve->elapsed_ms);
	point->units = wsest_scale_edge(++point->step);
	return true;
}
