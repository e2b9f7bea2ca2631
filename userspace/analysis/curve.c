// SPDX-License-Identifier: GPL-2.0
#include "analysis/curve.h"

/*
 * The row of a "curve" table at which a longer window stops paying: the one that
 * lies farthest above the chord from the origin to the last row.
 */
size_t curve_knee(const struct table *curve)
{
	const double longest = table_number(curve, curve->rows - 1, "window_ms");
	const double largest = table_number(curve, curve->rows - 1, "wss_bytes");
	double best = 0;
	size_t knee = 0;

	for (size_t row = 0; row < curve->rows; row++) {
		const double above = table_number(curve, row, "wss_bytes") * longest -
				     table_number(curve, row, "window_ms") * largest;

		if (!row || above > best) {
			best = above;
			knee = row;
		}
	}
	return knee;
}

/* The working set at any window, from an "ages" table. */
double ages_within(const struct table *ages, double window_ms)
{
	double bytes = 0;

	for (size_t row = 0; row < ages->rows; row++)
		if (table_number(ages, row, "seen") &&
		    table_number(ages, row, "age_ms") < window_ms)
			bytes += table_number(ages, row, "bytes");
	return bytes;
}
