/* SPDX-License-Identifier: GPL-2.0 */
/* Several programs on one processor, one LRU memory and one disk: thrashing, and its cure. */
#ifndef WSEST_TRACE_SIMULATE_SHARING_H
#define WSEST_TRACE_SIMULATE_SHARING_H

#include "trace/simulate/policy.h"

struct program {
	VECTOR(struct use) uses;
	size_t items;
};

/**
 * struct sharing_settings - the machine; times are in references
 * @memory: its size
 * @fault_time: what the disk takes for one fault
 * @window: for the working sets that load control goes by
 * @load_control: admit programs only while those fit
 */
struct sharing_settings {
	uint64_t memory;
	uint64_t fault_time;
	uint64_t window;
	bool load_control;
};

/* @time: until the last program ends, of which @busy was spent on references. */
struct sharing_outcome {
	uint64_t time;
	uint64_t busy;
	uint64_t misses;
};

struct sharing_outcome sharing_simulate(const struct program *programs, size_t count,
					const struct sharing_settings *settings);

#endif
