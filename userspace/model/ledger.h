/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a memory limit must hold, at one sample.  The ledger starts from all that the kernel
 * charges, and takes off only what is shown to be free to go.  So a kind of memory that wsest has
 * never heard of is kept, as "other".
 */
#ifndef WSEST_MODEL_LEDGER_H
#define WSEST_MODEL_LEDGER_H

#include "model/sample.h"

/**
 * struct ledger - sizes in bytes; the first seven add up to @kept
 * @anonymous: private memory, resident or swapped out, and hugetlb where cgroups pay for it
 * @tmpfs: shared memory and files in tmpfs, mapped or not
 * @locked_files: page cache that may not be evicted
 * @kernel: kernel memory that cannot be reclaimed
 * @sockets: socket buffers
 * @pinned_slab: kernel caches that are called reclaimable, but that may be in use
 * @other: the rest of the charge
 * @kept: all that must fit under a limit when there is no swap
 * @free: what the kernel can drop: page cache, the other kernel caches, and lazily freed pages
 */
struct ledger {
	double anonymous;
	double tmpfs;
	double locked_files;
	double kernel;
	double sockets;
	double pinned_slab;
	double other;
	double kept;
	double free;
};

struct ledger ledger_of(const struct sample *sample);

#endif
