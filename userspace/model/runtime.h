/* SPDX-License-Identifier: GPL-2.0 */
/* Programs whose size follows a setting more than a need: garbage collectors, and caches. */
#ifndef WSEST_MODEL_RUNTIME_H
#define WSEST_MODEL_RUNTIME_H

#include "model/tables.h"

/**
 * struct runtime_kind - what is known of one such program
 * @name: for people
 * @flag: what bounds its heap
 * @is_cache: it is sure to fill up to its bound, where a collector only may
 * @default_bound: its bound without that flag, if that is a fixed one
 * @percent: or else the share of the memory limit that it then takes as its bound; or 0
 * @least_heap: a small limit gives it this much all the same...
 * @least_percent: ...but no more than this share of the limit, if that is not 0
 */
struct runtime_kind {
	const char *name;
	const char *flag;
	bool is_cache;
	double default_bound;
	double percent;
	double least_heap;
	double least_percent;
};

/**
 * struct runtime - one that was found
 * @kind: NULL if none was
 * @pid: the process with the most memory that has it
 * @reserved: the bound of its heap, where the mappings or a default give that; else 0
 * @heap: the resident part of that, or else all of the process's anonymous memory
 * @beside: the rest of the target's anonymous memory
 * @heap_range: anonymous memory at these addresses is its heap, unless it shows to be something else
 */
struct runtime {
	const struct runtime_kind *kind;
	uint64_t pid;
	double reserved;
	double heap;
	double beside;
	struct range heap_range;
};

/* The bound of a heap as a process's flags set it: in @bytes, as a @percent of the limit, or with neither not at all. */
struct heap_setting {
	uint64_t bytes;
	uint64_t percent;
};

struct runtime runtime_find(const struct maps *maps);
struct heap_setting runtime_read_setting(const struct runtime *runtime, const char *arguments,
					 const char *environment);
double runtime_limit_for_heap(const struct runtime *runtime, double percent, double heap);

#endif
