/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A job's files in tmpfs, and its kernel objects.  They show only as growth in the accounts of the
 * cgroup that it runs in, or of the machine.
 */
#ifndef WSEST_GATE_UNMAPPED_H
#define WSEST_GATE_UNMAPPED_H

#include "source/unmapped.h"

/* @tmpfs: the part that the job's writes explain.  @doubtful: what may as well be another's. */
struct unmapped {
	double tmpfs;
	double kernel;
	double doubtful;
};

struct unmapped unmapped_since(const struct unmapped_accounts *before, const struct sample *sample);

#endif
