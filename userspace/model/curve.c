// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/curve.h"

/*
 * The knee is the window after which the working set stops growing much: the row that lies
 * farthest above the straight line from the origin to the last row.  An empty curve has NANs.
 */
struct curve_row curve_knee(const struct curve *curve)
{
	struct curve_row knee = { NAN, NAN };
	double best = -INFINITY;

	vector_for_each(row, curve) {
		const double above = row->wss_bytes * vector_last(curve)->window_ms -
				     row->window_ms * vector_last(curve)->wss_bytes;

		if (above > best) {
			best = above;
			knee = *row;
		}
	}
	return knee;
}

/* The working set at any window, or NAN if the source knows no ages. */
double ages_within(const struct ages *ages, double window_ms)
{
	double bytes = ages->count ? 0 : NAN;

	vector_for_each(row, ages)
		if (row->seen && row->age_ms < window_ms)
			bytes += row->bytes;
	return bytes;
}

/* Whether some sizes, which are @steps equal times apart, rise in most steps and fall in none.  A change within @noise is neither. */
bool rises_steadily(const double *sizes, size_t steps, double noise)
{
	size_t rises = 0;

	for (size_t i = 0; i < steps; i++) {
		if (sizes[i + 1] < sizes[i] - noise)
			return false;
		rises += sizes[i + 1] > sizes[i] + noise;
	}
	return 2 * rises > steps;
}
