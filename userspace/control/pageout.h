/* SPDX-License-Identifier: GPL-2.0 */
/* Paging out the ranges of a table of cold memory, the oldest first. */
#ifndef WSEST_CONTROL_PAGEOUT_H
#define WSEST_CONTROL_PAGEOUT_H

#include "model/tables.h"

struct cold_range {
	uint64_t pid;
	uint64_t start;
	uint64_t end;
	uint64_t age_ms;
	bool file;
};

/**
 * struct pageout - one pass; sizes are bytes
 * @dry_run: in: only count
 * @swap: in: there is swap
 * @share: in: ask for only this part of what is cold, from 0 to 1
 * @tried: what has been asked for already; the kernel may have refused it
 * @planned: what is to be asked for, in turn
 * @next: the first of @planned that has not been
 * @left: the size of those
 * @refused: cold at the last plan, though it had been asked for
 * @needs_swap: cold, but it has nowhere to go
 * @direct_io: it looks cold, but a device may be using it
 */
struct pageout {
	bool dry_run;
	bool swap;
	double share;
	VECTOR(struct cold_range) tried;
	VECTOR(struct cold_range) planned;
	size_t next;
	uint64_t left;
	uint64_t refused;
	uint64_t needs_swap;
	uint64_t direct_io;
};

/* @asked: bytes.  @oldest_ms: their greatest age.  @cut_off: the kernel was not done in time. */
struct pageout_step {
	uint64_t asked;
	uint64_t oldest_ms;
	bool cut_off;
};

void pageout_plan(struct pageout *pageout, const struct page_runs *cold);
struct pageout_step pageout_some(struct pageout *pageout, uint64_t most, uint64_t deadline);
void pageout_free(struct pageout *pageout);

#endif
