// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "source/proc/curves.h"

#define STEP_RATIO 1.2

/* Add the last reading of @trail.  A long epoch has more @weight, as it stands for more of the watch. */
void curves_add(struct proc_curves *curves, const struct trail *trail, double weight)
{
	const struct reading *const last = &trail->last;
	const size_t index = (size_t)lround(log(fmax(last->age_ms, 1)) / log(STEP_RATIO));
	const double per_s = 1000 / (last->age_ms - trail->before.age_ms) / getpagesize();
	struct curve_step *step;

	vector_extend(&curves->steps, index + 1);
	step = &curves->steps.at[index];
	step->weight += weight;
	step->age_ms += weight * last->age_ms;
	step->bytes += weight * all_kinds(last->pages.least);
	/* The few base pages that stay in a TLB are within the margin that the advice adds. */
	step->most_bytes += weight * (all_kinds(last->pages.most) + last->unseen - last->in_tlb);
	if (!trail->before.age_ms)
		return;
	step->slope_weight += weight;
	step->missing_per_s += weight * use_within(trail, last->age_ms).missing_per_s;
	step->reuse_per_s += weight * trail_reuse_bytes(trail) * per_s;
}

struct curve curves_by_window(const struct proc_curves *curves, double elapsed_ms)
{
	struct curve curve = {};

	vector_for_each(step, &curves->steps) {
		const double missing = step->missing_per_s / step->slope_weight;

		if (step->weight)
			*vector_push(&curve) = (struct curve_row){
				round(step->age_ms / step->weight),
				round(step->bytes / step->weight), round(missing),
				round(missing * elapsed_ms / 1000), elapsed_ms
			};
	}
	return curve;
}

/*
 * The slope only falls.  So the one that leads up to a reading is an upper bound of the rate there,
 * and the one that leads on from it is a lower bound.
 */
struct mrc curves_miss_ratio(const struct proc_curves *curves, double elapsed_ms)
{
	struct mrc mrc = {};

	vector_for_each(step, &curves->steps) {
		const double bytes = fmax(round(step->most_bytes / step->weight),
					  mrc.count ? vector_last(&mrc)->memory_bytes : 0);
		const double rate = step->reuse_per_s / step->slope_weight;

		if (!step->slope_weight)
			continue;
		if (mrc.count)
			vector_last(&mrc)->misses_low_per_s =
				fmin(rate, vector_last(&mrc)->misses_high_per_s);
		*vector_push(&mrc) = (struct mrc_row){ .memory_bytes = bytes,
						       .misses_high_per_s = rate,
						       .elapsed_ms = elapsed_ms };
	}
	vector_for_each(row, &mrc) {
		row->misses_per_s = (row->misses_low_per_s + row->misses_high_per_s) / 2;
		row->misses = row->misses_per_s * elapsed_ms / 1000;
		row->misses_low = row->misses_low_per_s * elapsed_ms / 1000;
		row->misses_high = row->misses_high_per_s * elapsed_ms / 1000;
	}
	return mrc;
}
