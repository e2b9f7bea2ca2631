/* SPDX-License-Identifier: GPL-2.0 */
/* The mean, deviation and percentiles of weighted values, in fixed space. */
#ifndef WSEST_MODEL_SPREAD_H
#define WSEST_MODEL_SPREAD_H

#include "base/memory.h"

/* 128 steps per doubling, so a percentile is at most 0.8% high. */
#define SPREAD_STEPS (128UL * 58)

struct spread {
	double weight;
	double mean;
	double squares;
	double weights[SPREAD_STEPS];
	uint64_t largest[SPREAD_STEPS];
};

void spread_add(struct spread *spread, uint64_t value, double weight);
double spread_deviation(const struct spread *spread);
double spread_mean_plus_2_sigma(const struct spread *spread);
uint64_t spread_percentile(const struct spread *spread, double percent);

#endif
