// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/spread.h"

void spread_add(struct spread *spread, uint64_t value, double weight)
{
	const unsigned int shift = value < 256 ? 0 : 56 - __builtin_clzll(value);
	const size_t step = 128UL * shift + (value >> shift);
	const double before = (double)value - spread->mean;

	if (weight <= 0)
		return;
	spread->weight += weight;
	spread->mean += before * weight / spread->weight;
	spread->squares += weight * before * ((double)value - spread->mean);
	spread->weights[step] += weight;
	spread->largest[step] = MAX(spread->largest[step], value);
}

double spread_deviation(const struct spread *spread)
{
	return spread->squares > 0 ? sqrt(spread->squares / spread->weight) : 0;
}

/* Always a value that occurred. */
uint64_t spread_percentile(const struct spread *spread, double percent)
{
	uint64_t value = 0;
	double below = 0;

	for (size_t step = 0; step < SPREAD_STEPS && below < spread->weight * percent / 100;
	     step++) {
		below += spread->weights[step];
		value = MAX(value, spread->largest[step]);
	}
	return value;
}

/* The classic size for a working set. */
double spread_mean_plus_2_sigma(const struct spread *spread)
{
	return spread->mean + 2 * spread_deviation(spread);
}
