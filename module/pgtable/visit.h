/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A visit takes the accessed bits of one page table, and says what its entries map.
 * It runs under the mmap lock, and allocates nothing.
 */
#ifndef WSEST_PGTABLE_VISIT_H
#define WSEST_PGTABLE_VISIT_H

#include <linux/mm_types.h>
#include <linux/pgtable.h>

#include "aging/block.h"

/**
 * struct wsest_canary - a page whose accessed bit is kept set, to notice other readers
 * @address: the page, or 0
 * @armed: the bit was left set, and nobody has announced clearing it
 * @tripped: it was found clear, so someone else takes accessed bits
 */
struct wsest_canary {
	unsigned long address;
	bool armed;
	bool tripped;
};

/**
 * struct wsest_visit - one look at one table
 * @index: in: which table
 * @block: in: its block
 * @canary: in: the address space's canary
 * @searched: in: a search led here, and will lead to all of a huge page
 * @want_frames: in: fill in @frame
 * @classify: in: fill in @found; out: that was done, asked for or not
 * @cleared: out: a bit was cleared, so the TLB needs a flush
 * @again: out: look again in the next tick
 * @moving: out: and classify then
 * @used: out: the pages whose accessed bit was set, or that have been back from out
 * @found: out: what each entry maps
 * @frame: out: the frame of each used page, or with @classify of each resident one
 */
struct wsest_visit {
	unsigned long index;
	struct wsest_block *block;
	struct wsest_canary *canary;
	bool searched;
	bool want_frames;
	bool classify;
	bool cleared;
	bool again;
	bool moving;
	unsigned long used[WSEST_BLOCK_WORDS];
	u8 found[WSEST_BLOCK_PAGES];
	unsigned long frame[WSEST_BLOCK_PAGES];
};

/* These two run for every table, where the bitmap functions cost more than the work itself. */
static inline void wsest_visit_clear_used(struct wsest_visit *visit)
{
#pragma GCC unroll 8
	for (unsigned int word = 0; word < WSEST_BLOCK_WORDS; word++)
		WRITE_ONCE(visit->used[word], 0);
}

static inline bool wsest_visit_found_use(const struct wsest_visit *visit)
{
	for (unsigned int word = 0; word < WSEST_BLOCK_WORDS; word++)
		if (visit->used[word])
			return true;
	return false;
}

void wsest_visit_table(struct mm_struct *mm, struct wsest_visit *visit);
void wsest_visit_give_back(struct mm_struct *mm, unsigned long index, struct wsest_block *block);

#endif
