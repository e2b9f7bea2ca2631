/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a memory limit must hold, at one sample.  This starts from all that the kernel charges, and
 * takes off only what is shown to be free to go.  So a kind of memory that wsest has never heard of
 * is kept, as "other".
 */
#ifndef WSEST_MODEL_CHARGE_H
#define WSEST_MODEL_CHARGE_H

#include "model/sample.h"

/* ledger/ledger.c says what each is. */
enum part {
	PART_ANONYMOUS,
	PART_TMPFS,
	PART_LOCKED_FILES,
	PART_KERNEL,
	PART_SOCKETS,
	PART_PINNED_SLAB,
	PART_OTHER,
	PARTS
};

/**
 * struct charge - sizes in bytes
 * @parts: of @kept
 * @held: the first two of them, which only swap can take
 * @kept: all that must fit under a limit when there is no swap
 * @free: what the kernel can drop: page cache, the other kernel caches, and lazily freed pages
 */
struct charge {
	double parts[PARTS];
	double held;
	double kept;
	double free;
};

struct charge charge_of(const struct sample *sample);

#endif
