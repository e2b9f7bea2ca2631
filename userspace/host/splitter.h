/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Splitting another process's huge pages, and joining them again however this one ends.
 * A guardian makes the calls: they wait for the mmap lock, and not even SIGKILL ends that.
 */
#ifndef WSEST_HOST_SPLITTER_H
#define WSEST_HOST_SPLITTER_H

#include "base/memory.h"
#include "host/guardian.h"

/* A round splits 2% of the huge pages in use, so this is enough for 6 TiB. */
#define MAX_SPLIT_PAGES 65536

/**
 * struct split_page - one huge page
 * @pid: its process
 * @address: where it begins
 * @zeros: the base pages that held only zeros, which the kernel freed as it split it
 * @apart: it is yet to be joined; set before the call that splits it
 */
struct split_page {
	pid_t pid;
	uint64_t address;
	size_t zeros;
	volatile bool apart;
};

/* In memory that is shared with the guardian.  @error: the errno of a call that cannot work. */
struct split_batch {
	size_t count;
	volatile int error;
	struct split_page pages[MAX_SPLIT_PAGES];
};

/* @batch: is the guardian's while it is @busy. */
struct splitter {
	uint64_t huge_bytes;
	struct split_batch *batch;
	struct guardian guardian;
	bool busy;
};

void splitter_start(struct splitter *splitter);
void splitter_split(struct splitter *splitter);
void splitter_join(struct splitter *splitter);
bool splitter_is_busy(struct splitter *splitter);
size_t splitter_count_apart(const struct splitter *splitter);
void splitter_stop(struct splitter *splitter);

#endif
