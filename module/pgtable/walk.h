/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Page tables in, bitmaps out.  A table is named by its block index: its address
 * divided by the 2 MiB that it maps.  Each call takes the mmap lock for a bounded
 * piece of work, and allocates nothing.  The address space must have users.
 */
#ifndef WSEST_PGTABLE_WALK_H
#define WSEST_PGTABLE_WALK_H

#include <linux/mm_types.h>
#include <linux/pgtable.h>

#include "aging/block.h"

#define WSEST_WALK_END ULONG_MAX

/**
 * struct wsest_canary - a page whose accessed bit is kept set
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
 * @canary: in: the space's canary
 * @searched: in: wsest_walk_search() led here, and will lead to all of a 1 GiB page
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

unsigned int wsest_walk_search(struct mm_struct *mm, unsigned long *cursor, bool every,
			       unsigned long *tables, unsigned int room);
void wsest_walk_visit(struct mm_struct *mm, struct wsest_visit *visit);
void wsest_walk_repay(struct mm_struct *mm, unsigned long index, struct wsest_block *block);

#endif
