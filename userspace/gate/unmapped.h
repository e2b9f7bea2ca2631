/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Memory that a job makes the kernel hold, and that none of its processes maps: files in tmpfs,
 * and kernel objects.  It shows only as growth in the accounts of the cgroup that the job runs in.
 */
#ifndef WSEST_GATE_UNMAPPED_H
#define WSEST_GATE_UNMAPPED_H

#include "model/sample.h"

/* @tmpfs: the part that the job's writes explain.  @doubtful: the rest, which may be another's. */
struct unmapped {
	double tmpfs;
	double kernel;
	double doubtful;
};

/* The accounts of the cgroup when the job began. */
struct unmapped_watch {
	char *directory;
	double shmem;
	double kernel;
};

void unmapped_begin(struct unmapped_watch *watch);
struct unmapped unmapped_read(const struct unmapped_watch *watch, const struct sample *sample);

#endif
