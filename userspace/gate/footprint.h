/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The peak of a job's footprint.  Each process counts with its own peak for all of its life,
 * so the figure depends on which processes overlap, and not on how fast they run.
 */
#ifndef WSEST_GATE_FOOTPRINT_H
#define WSEST_GATE_FOOTPRINT_H

#include "base/table.h"

/* A row of the module's "exits" table. */
struct life {
	double start_us;
	double end_us;
	double own;
	double shared;
	char command[16];
};

struct lives {
	VECTOR(struct life) all;
};

/* @commands: those at the peak, the largest first, as "command processes footprint_bytes". */
struct footprint {
	double bytes;
	struct table commands;
};

struct footprint footprint_find(struct lives *lives);

#endif
