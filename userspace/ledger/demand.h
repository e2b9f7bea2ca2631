/* SPDX-License-Identifier: GPL-2.0 */
/* The faults that a target would take in each size of memory. */
#ifndef WSEST_LEDGER_DEMAND_H
#define WSEST_LEDGER_DEMAND_H

#include "model/observation.h"

/* The kernel charges and reclaims in batches, so a limit is never quite full of pages in use. */
#define BATCH_SHARE 0.02

/**
 * struct demand_point - one size
 * @bytes: memory for the target's own pages
 * @safe: the faults a second to expect from the kernel, at most
 * @likely: those of exact LRU, as estimated
 * @least: those of exact LRU, at least
 * @blind: the size is below what is used between two samples, so the rates are not known
 */
struct demand_point {
	double bytes;
	double safe;
	double likely;
	double least;
	bool blind;
};

/* @discovery: how fast resident pages were still being seen for the first time, at the end. */
struct demand {
	VECTOR(struct demand_point) points;
	double discovery;
};

struct demand demand_measure(const struct observation *observation, double peak_wss,
			     double overhead);
struct demand_point demand_at(const struct demand *demand, double bytes);
double demand_size(const struct demand *demand, double faults_per_s, bool least);

#endif
