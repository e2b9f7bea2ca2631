/* SPDX-License-Identifier: GPL-2.0 */
/* Paging out the ranges of a "cold" table, the oldest first. */
#ifndef WSEST_SYSTEM_PAGEOUT_H
#define WSEST_SYSTEM_PAGEOUT_H

#include "model/table.h"

struct cold_range {
	uint64_t pid;
	uint64_t start;
	uint64_t end;
	uint64_t age_ms;
	bool file;
};

struct cold_ranges {
	VECTOR(struct cold_range) all;
};

/* @tried: what this pass has asked for already, by address; the kernel may have refused it. */
struct pageout {
	struct cold_ranges tried;
	bool dry_run;
	bool swap;
};

/* In bytes, but for the age of the oldest range asked for. */
struct pageout_step {
	uint64_t asked;
	uint64_t left;
	uint64_t refused;
	uint64_t needs_swap;
	uint64_t oldest_ms;
};

struct pageout_step pageout_some(struct pageout *pageout, const struct table *cold, uint64_t most);

#endif
