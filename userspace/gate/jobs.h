/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The footprint of a parallel build or a pool of workers varies with how its jobs fall together.  What
 * repeats is each job's own peak, and how many run at once.  So a baseline is compared by the worst
 * overlap: the footprint that the command would have had if its largest jobs had peaked together.
 */
#ifndef WSEST_GATE_JOBS_H
#define WSEST_GATE_JOBS_H

#include <jansson.h>

#include "watch/peak.h"

/**
 * struct job_kind - the processes of one name
 * @command: that name
 * @first: the first of them.  Until one comes after its end, it is taken for their parent, and is no job
 * @peaks: the own peaks of the jobs that have ended
 * @running: the others, as they were last seen
 * @files: the most that any of them mapped
 */
struct job_kind {
	char command[16];
	struct holder first;
	VECTOR(double) peaks;
	VECTOR(struct holder) running;
	double files;
};

/* Starts as all zeros.  @rests: by how many jobs of each kind ran at once, the most that all else held then. */
struct jobs {
	VECTOR(struct job_kind) kinds;
	json_t *rests;
};

void jobs_add(struct jobs *jobs, const struct tally *now);
double jobs_worst_overlap(struct jobs *jobs);
double jobs_worst_of_exits(const struct tally *largest, struct exits *rows);

#endif
