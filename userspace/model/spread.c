// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/spread.h"

/* Free its memory, and leave it empty. */
void spread_free(struct spread *spread)
{
	for (size_t i = 0; i < SPREAD_DOUBLINGS; i++)
		free(spread->doublings[i]);
	*spread = (struct spread){};
}

void spread_add(struct spread *spread, uint64_t value, double weight)
{
	const unsigned int shift = value < 256 ? 0 : 56 - __builtin_clzll(value);
	const size_t index = (size_t)SPREAD_STEPS * shift + (value >> shift);
	struct spread_step **const steps = &spread->doublings[index / SPREAD_STEPS];
	const double before = (double)value - spread->mean;
	struct spread_step *step;

	if (weight <= 0)
		return;
	spread->weight += weight;
	spread->mean += before * weight / spread->weight;
	spread->squares += weight * before * ((double)value - spread->mean);
	*steps = *steps ?: allocate(SPREAD_STEPS, sizeof(**steps));
	step = &(*steps)[index % SPREAD_STEPS];
	step->weight += weight;
	step->largest = MAX(step->largest, value);
}

double spread_deviation(const struct spread *spread)
{
	return spread->squares > 0 ? sqrt(spread->squares / spread->weight) : 0;
}

/* The result is always one of the values that were added. */
uint64_t spread_percentile(const struct spread *spread, double percent)
{
	uint64_t value = 0;
	double below = 0;

	for (size_t i = 0; i < SPREAD_DOUBLINGS; i++) {
		const struct spread_step *const steps = spread->doublings[i];

		for (size_t at = 0;
		     steps && at < SPREAD_STEPS && below < spread->weight * percent / 100; at++) {
			below += steps[at].weight;
			value = MAX(value, steps[at].largest);
		}
	}
	return value;
}

/* The classic size for a working set. */
double spread_mean_plus_2_sigma(const struct spread *spread)
{
	return spread->mean + 2 * spread_deviation(spread);
}
