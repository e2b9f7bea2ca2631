/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a page is.  Only the combinations of traits that occur get a kind, so
 * that a change to a page costs one counter.
 */
#ifndef WSEST_AGING_KIND_H
#define WSEST_AGING_KIND_H

#include <linux/types.h>

enum wsest_kind {
	/* These kinds belong to one address space, and are counted there. */
	WSEST_ANON,
	WSEST_ANON_EXEC,
	WSEST_ANON_HUGE,
	WSEST_ANON_OUT, /* "out": swapped out, evicted, or unmapped by khugepaged */
	WSEST_FILE_OUT,
	WSEST_SHMEM_OUT,
	/* These may be mapped more than once, and are then counted by frame. */
	WSEST_COW,
	WSEST_COW_HUGE,
	WSEST_MERGED, /* by KSM */
	WSEST_FILE,
	WSEST_FILE_EXEC,
	WSEST_FILE_HUGE,
	WSEST_FILE_EXEC_HUGE,
	WSEST_SHMEM,
	WSEST_SHMEM_EXEC,
	WSEST_SHMEM_HUGE,
	WSEST_KINDS
};

enum wsest_side { WSEST_PRIVATE, WSEST_SHARED, WSEST_SIDES };

/* Sets of kinds. */
#define WSEST_SET(kind) (1U << WSEST_##kind)
#define WSEST_SET_ALL ((1U << WSEST_KINDS) - 1)
#define WSEST_SET_PRIVATE (WSEST_SET(COW) - 1)
#define WSEST_SET_SHARED (WSEST_SET_ALL & ~WSEST_SET_PRIVATE)
#define WSEST_SET_FILE                                                   \
	(WSEST_SET(FILE) | WSEST_SET(FILE_EXEC) | WSEST_SET(FILE_HUGE) | \
	 WSEST_SET(FILE_EXEC_HUGE) | WSEST_SET(FILE_OUT))
#define WSEST_SET_SHMEM \
	(WSEST_SET(SHMEM) | WSEST_SET(SHMEM_EXEC) | WSEST_SET(SHMEM_HUGE) | WSEST_SET(SHMEM_OUT))
#define WSEST_SET_ANON (WSEST_SET_ALL & ~WSEST_SET_FILE & ~WSEST_SET_SHMEM)
#define WSEST_SET_EXEC                                                             \
	(WSEST_SET(ANON_EXEC) | WSEST_SET(FILE_EXEC) | WSEST_SET(FILE_EXEC_HUGE) | \
	 WSEST_SET(SHMEM_EXEC))
#define WSEST_SET_HUGE                                                       \
	(WSEST_SET(ANON_HUGE) | WSEST_SET(COW_HUGE) | WSEST_SET(FILE_HUGE) | \
	 WSEST_SET(FILE_EXEC_HUGE) | WSEST_SET(SHMEM_HUGE))
#define WSEST_SET_OUT (WSEST_SET(ANON_OUT) | WSEST_SET(FILE_OUT) | WSEST_SET(SHMEM_OUT))
#define WSEST_SET_RESIDENT (WSEST_SET_ALL & ~WSEST_SET_OUT)

struct wsest_pages {
	u64 of[WSEST_KINDS];
};

static inline bool wsest_kind_in(unsigned int kind, unsigned int set)
{
	return set >> kind & 1;
}

static inline enum wsest_side wsest_kind_side(unsigned int kind)
{
	return kind >= WSEST_COW ? WSEST_SHARED : WSEST_PRIVATE;
}

static inline void wsest_pages_add(struct wsest_pages *sum, const struct wsest_pages *pages)
{
	for (unsigned int kind = 0; kind < WSEST_KINDS; kind++)
		sum->of[kind] += pages->of[kind];
}

static inline u64 wsest_pages_sum(const struct wsest_pages *pages, unsigned int set)
{
	u64 sum = 0;

	for (unsigned int kind = 0; kind < WSEST_KINDS; kind++)
		if (wsest_kind_in(kind, set))
			sum += pages->of[kind];
	return sum;
}

#endif
