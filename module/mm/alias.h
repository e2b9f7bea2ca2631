/* SPDX-License-Identifier: GPL-2.0 */
/* Noticing that an address space maps some page more than once. */
#ifndef WSEST_MM_ALIAS_H
#define WSEST_MM_ALIAS_H

#include "mm/tracked_mm.h"
#include "pgtable/mmap_lock.h"

bool wsest_alias_found(struct wsest_mm *tracked, const struct wsest_reader *reader, u64 now);

#endif
