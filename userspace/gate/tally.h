/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The most that the processes of a job have held at once.  A sample shows what they hold then.  What
 * came and went since the sample before shows in their high-water marks, and in the rows of exits.
 */
#ifndef WSEST_GATE_TALLY_H
#define WSEST_GATE_TALLY_H

#include "gate/footprint.h"
#include "model/sample.h"
#include "model/tables.h"

/**
 * struct holder - a process at one sample
 * @pid: its ID
 * @life: what it held
 * @size: all that was resident in it, whoever else had those pages too
 * @high_water: the most of that so far
 * @is_fork: it has not called exec()
 * @step: the last one that saw it
 */
struct holder {
	uint64_t pid;
	struct life life;
	double size;
	double high_water;
	bool is_fork;
	uint64_t step;
};

struct holders {
	VECTOR(struct holder) all;
};

/**
 * struct tally - starts as all zeros
 * @steps: how many samples it has taken in
 * @living: at the latest, in the order of their PIDs
 * @gone: those that have ended lately, and have not been found among the exits yet
 * @peak: the most that was surely held at once
 * @bound: the most that may have been
 * @largest: the highest high-water mark of any process
 * @around_largest: the processes when that was reached, with that one last
 */
struct tally {
	uint64_t steps;
	struct holders living;
	struct holders gone;
	struct footprint peak;
	double bound;
	double largest;
	struct lives around_largest;
};

void tally_step(struct tally *tally, const struct sample *sample, const struct accounts *accounts,
		struct lives *exits);
void tally_raise_largest(struct tally *tally, double bytes);

#endif
