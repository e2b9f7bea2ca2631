/* SPDX-License-Identifier: GPL-2.0 */
/* Noticing that an address space maps some page more than once. */
#ifndef WSEST_MM_ALIAS_H
#define WSEST_MM_ALIAS_H

#include "pgtable/mmap_lock.h"

struct wsest_mm;

/**
 * struct wsest_alias - when the mappings have to be compared again
 * @shape: their number and total size at the last comparison, which change when they do
 * @due: the earliest time for the next comparison
 */
struct wsest_alias {
	unsigned long shape;
	u64 due;
};

bool wsest_alias_found(struct wsest_mm *tracked, const struct wsest_reader *reader, u64 now);

#endif
