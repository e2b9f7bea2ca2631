/* SPDX-License-Identifier: GPL-2.0 */
/* Garbage-collected runtimes, whose size follows a setting more than a need. */
#ifndef WSEST_MODEL_RUNTIME_H
#define WSEST_MODEL_RUNTIME_H

#include "model/tables.h"

/**
 * struct runtime - one that was found
 * @name: NULL if none was
 * @flag: what bounds its heap
 * @pid: the process with the most memory that has it
 * @reserved: the address space of its heap, where the mappings show that; else 0
 * @heap: the resident part of that, or else all of the process's anonymous memory
 */
struct runtime {
	const char *name;
	const char *flag;
	uint64_t pid;
	double reserved;
	double heap;
};

struct runtime runtime_find(const struct maps *maps);
uint64_t runtime_bound_in(const char *words);

#endif
