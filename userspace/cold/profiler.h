/* SPDX-License-Identifier: GPL-2.0 */
/* Looking into each process that has the sampling library, again and again while it lives. */
#ifndef WSEST_COLD_PROFILER_H
#define WSEST_COLD_PROFILER_H

#include "cold/profile.h"
#include "cold/symbols.h"
#include "source/source.h"

/* @stacks: by the index of its sites; NULL until one is needed.  @seen: in the current look. */
struct profiled {
	pid_t pid;
	uint64_t epoch;
	Dwfl *symbols;
	VECTOR(struct stack *) stacks;
	bool seen;
};

/**
 * struct profiler - starts as all zeros
 * @profile: the result
 * @processes: those of the last look
 * @live: the bytes of all its stacks
 * @fell: the last look found much less, and has been set aside
 * @samplings: a bit for each enum sampling that some process was found in
 * @dropped: some process had no room for all its samples
 */
struct profiler {
	struct profile profile;
	VECTOR(struct profiled) processes;
	double live;
	bool fell;
	unsigned int samplings;
	bool dropped;
};

void profiler_look(struct profiler *profiler, struct source *source, const struct sample *sample,
		   bool wanted);
void profiler_free(struct profiler *profiler);

#endif
