/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The window for trimming, from the curve.  With all that is older than a window paged out, each
 * use that comes after a longer gap is a fault, but for the first use of a new page.
 */
#ifndef WSEST_CONTROL_WINDOW_H
#define WSEST_CONTROL_WINDOW_H

#include "model/sample.h"
#include "model/tables.h"

/* @faults: so far, had it always been trimmed at @window_ms.  @per_s: lately. */
struct pacing_row {
	double window_ms;
	double faults;
	double per_s;
};

/* Starts as all zeros. */
struct pacing {
	VECTOR(struct pacing_row) rows;
	double elapsed_ms;
};

void pacing_update(struct pacing *pacing, const struct curve *curve, const struct sample *sample);
const struct pacing_row *pacing_choose(const struct pacing *pacing, double faults_per_s,
				       double least_ms);

#endif
