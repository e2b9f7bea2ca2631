/* SPDX-License-Identifier: GPL-2.0 */
/* Looking into the processes of a command, again and again while it lives. */
#ifndef WSEST_PROFILER_H
#define WSEST_PROFILER_H

#include "cold/remainder.h"
#include "cold/symbols.h"

/**
 * struct profiled - one process
 * @pid: its ID
 * @epoch: that of its library's samples
 * @stacks: by the index of its sites; NULL until one is needed
 * @errand: reads its mappings
 * @vmas: as of the current look
 * @seen: in the current look
 */
struct profiled {
	pid_t pid;
	uint64_t epoch;
	VECTOR(struct stack *) stacks;
	struct errand errand;
	struct vmas vmas;
	bool seen;
};

/**
 * struct profiler - starts as all zeros
 * @profile: the result
 * @images: the files that its frames are in
 * @processes: those of the last look
 * @runtime: one whose heap has no call stacks, or NULL
 * @locked_ms: the longest that the last look held the mmap lock of a process
 * @holders: how many processes the profile is of
 * @fell_ms: since when the looks have been set aside, or 0
 * @samplings: a bit for each enum sampling that some process was found in
 * @dropped: some process had no room for all its samples
 */
struct profiler {
	struct profile profile;
	struct images images;
	VECTOR(struct profiled) processes;
	const struct closed_runtime *runtime;
	double locked_ms;
	size_t holders;
	double fell_ms;
	unsigned int samplings;
	bool dropped;
};

void profiler_look(struct profiler *profiler, struct source *source, const struct sample *sample,
		   bool wanted);

#endif
