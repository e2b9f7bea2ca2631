/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Objects that lie alone in a mapping of their own, so that no neighbour's use is taken for
 * theirs.  The allocator must never be given one: the library frees them itself.
 */
#ifndef WSEST_COLD_PRELOAD_ALONE_H
#define WSEST_COLD_PRELOAD_ALONE_H

#include "cold/preload/library.h"

/* Every such object begins this far into its mapping, which is also its alignment. */
#define ALONE_OFFSET 256
#define SMALLEST_PAGE 4096

/* A flag in the size that glibc keeps before a chunk. */
#define GLIBC_IS_MMAPPED 2UL

/* A quick filter: true for every object that lies alone, and for few others. */
static inline bool alone_may_be(const void *pointer)
{
	return (uintptr_t)pointer % SMALLEST_PAGE == ALONE_OFFSET;
}

size_t alone_bytes(const void *pointer);
void alone_unmap(void *pointer);

/* These are for code that guard_run() calls. */
void *alone_allocate(size_t bytes, bool zeroed);
void alone_free(void *pointer);
void alone_repair(void);

#endif
