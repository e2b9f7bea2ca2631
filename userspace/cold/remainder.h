/* SPDX-License-Identifier: GPL-2.0 */
/* The resident memory that no sampled call explains, named for what it is. */
#ifndef WSEST_REMAINDER_H
#define WSEST_REMAINDER_H

#include "cold/holding.h"

/* A runtime whose heap the library cannot see into.  @tool: what can. */
struct closed_runtime {
	const char *name;
	const char *tool;
};

enum area {
	AREA_HEAP,
	AREA_ANONYMOUS,
	AREA_THREADS,
	AREA_STATIC,
	AREA_SHARED,
	AREA_FILES,
	AREA_SAMPLES,
	AREAS
};

/**
 * struct remainder - adds up one look; it starts as all zeros
 * @processes: the mappings of each process, sorted into areas
 * @explained: what the sampled objects stand for in each area
 * @runtime: the closed runtime of some process, or NULL
 * @file_length: of all mappings of files, resident or not
 * @has_pools: some process has an allocator that maps its own memory
 */
struct remainder {
	VECTOR(struct vmas) processes[AREAS];
	struct holding explained[AREAS];
	const struct closed_runtime *runtime;
	double file_length;
	bool has_pools;
};

const struct closed_runtime *remainder_find_runtime(const struct maps *maps);
enum area remainder_area_of(const struct vmas *vmas, const struct vma *vma);
void remainder_add_process(struct remainder *remainder, const struct ages_now *ages, pid_t pid,
			   const struct vmas *vmas, const bool *is_sample);
void remainder_finish(struct remainder *remainder, struct profile *profile, bool is_judged);

#endif
