/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A visit takes the accessed bits of one page table, and says what its entries map.
 * It runs under the mmap lock, and allocates nothing.
 */
#ifndef WSEST_PGTABLE_VISIT_H
#define WSEST_PGTABLE_VISIT_H

#include <linux/mm_types.h>
#include <linux/pgtable.h>

#include "pgtable/choose.h"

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
 * @rule: in: for a block that has a choice
 * @searched: in: a search led here, and will lead to all of a huge page
 * @want_frames: in: fill in @frame
 * @want_ranks: in: and @rank
 * @classify: in: fill in @found; out: that was done, asked for or not
 * @page_bits: out: how many bits of single pages were cleared
 * @table_bits: out: and of the table, or of a huge page
 * @occupied: out, with @classify: a thinned table is there, and is sampled
 * @huge: out: one huge page stands in for the table
 * @again: out: look again in the next tick
 * @moving: out: and classify then
 * @used: out: the pages whose accessed bit was set, or that have been back from out
 * @choice: out, with @classify: what the block's is to be
 * @found: out: what each entry maps; nothing for those that are not sampled
 * @frame: out: the frame of each used page, or with @classify of each resident one
 * @rank: out: likewise, the thinnest subset that has it
 */
struct wsest_visit {
	unsigned long index;
	struct wsest_block *block;
	struct wsest_canary *canary;
	const struct wsest_rule *rule;
	bool searched;
	bool want_frames;
	bool want_ranks;
	bool classify;
	unsigned int page_bits;
	unsigned int table_bits;
	bool occupied;
	bool huge;
	bool again;
	bool moving;
	unsigned long used[WSEST_BLOCK_WORDS];
	struct wsest_choice choice;
	u8 found[WSEST_BLOCK_PAGES];
	unsigned long frame[WSEST_BLOCK_PAGES];
	struct wsest_subset rank[WSEST_BLOCK_PAGES];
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
