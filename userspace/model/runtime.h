/* SPDX-License-Identifier: GPL-2.0 */
/* Programs whose size follows a setting more than a need: garbage collectors, and caches. */
#ifndef WSEST_MODEL_RUNTIME_H
#define WSEST_MODEL_RUNTIME_H

#include "model/tables.h"

/**
 * struct runtime - one that was found
 * @name: NULL if none was
 * @flag: what bounds its heap
 * @is_cache: it is sure to fill up to its bound, where a collector only may
 * @pid: the process with the most memory that has it
 * @reserved: the bound of its heap, where the mappings or a default give that; else 0
 * @heap: the resident part of that, or else all of the process's anonymous memory
 */
struct runtime {
	const char *name;
	const char *flag;
	bool is_cache;
	uint64_t pid;
	double reserved;
	double heap;
};

bool runtime_is_go_heap(uint64_t address);
struct runtime runtime_find(const struct maps *maps);
uint64_t runtime_bound_in(const struct runtime *runtime, const char *words);

#endif
