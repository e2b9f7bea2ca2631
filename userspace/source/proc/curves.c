// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "model/sample.h"
#include "source/proc/curves.h"

#define STEP_RATIO 1.2

/* The few base pages that stay in a TLB are within the margin that the advice adds. */
static double most_bytes(const struct reading *reading)
{
	return all_kinds(reading->pages.most) + reading->unseen - reading->in_tlb;
}

/* New pages are referenced whether or not they are needed.  So all count as needed, until they are seen to lie unused. */
void curves_note_growth(struct proc_curves *curves, const struct reading *reading)
{
	curves->unproven_bytes = fmax(curves->unproven_bytes, most_bytes(reading));
}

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
	step->most_bytes = fmax(step->most_bytes, most_bytes(last));
	if (!trail->before.age_ms) {
		curves->least_bytes = fmax(curves->least_bytes, most_bytes(last));
		return;
	}
	curves->least_bytes =
		fmax(curves->least_bytes,
		     curves->unproven_bytes - less(all_kinds(last->pages.rss), most_bytes(last)));
	curves->unproven_bytes = 0;
	step->slope_weight += weight;
	step->missing_per_s += weight * use_within(trail, last->age_ms).missing_per_s;
	step->reuse_per_s += weight * trail_reuse_bytes(trail) * per_s;
}

struct curve curves_by_window(const struct proc_curves *curves, double elapsed_ms)
{
	struct curve curve = {};

	vector_for_each(step, &curves->steps) {
		const double missing = step->missing_per_s / step->slope_weight;
		/* The steps are of different times, but a longer window never holds less. */
		const double bytes = fmax(round(step->bytes / step->weight),
					  curve.count ? vector_last(&curve)->wss_bytes : 0);

		if (step->weight)
			*vector_push(&curve) = (struct curve_row){
				round(step->age_ms / step->weight), bytes, round(missing),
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
		const double bytes =
			round(fmax(step->most_bytes,
				   mrc.count ? vector_last(&mrc)->memory_bytes :
					       fmax(curves->least_bytes, curves->unproven_bytes)));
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
