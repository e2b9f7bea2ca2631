/* SPDX-License-Identifier: GPL-2.0 */
/* The mean, deviation and percentiles of weighted values, in bounded space. */
#ifndef WSEST_MODEL_SPREAD_H
#define WSEST_MODEL_SPREAD_H

#include "base/memory.h"

/* Each doubling has this many steps, so a percentile is at most 0.8% too high. */
#define SPREAD_STEPS 128
#define SPREAD_DOUBLINGS 58

struct spread_step {
	double weight;
	uint64_t largest;
};

/* @doublings: the steps of each, or NULL while no value has fallen there. */
struct spread {
	double weight;
	double mean;
	double squares;
	struct spread_step *doublings[SPREAD_DOUBLINGS];
};

void spread_free(struct spread *spread);
void spread_add(struct spread *spread, uint64_t value, double weight);
double spread_deviation(const struct spread *spread);
double spread_mean_plus_2_sigma(const struct spread *spread);
uint64_t spread_percentile(const struct spread *spread, double percent);

#endif
