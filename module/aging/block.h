/* SPDX-License-Identifier: GPL-2.0 */
/* The aging bytes of 512 neighbouring pages: one page table's worth. */
#ifndef WSEST_AGING_BLOCK_H
#define WSEST_AGING_BLOCK_H

#include "aging/histogram.h"
#include "aging/subset.h"

#define WSEST_BLOCK_SHIFT WSEST_EXTENT_SHIFT
#define WSEST_BLOCK_PAGES (1U << WSEST_BLOCK_SHIFT)
#define WSEST_BLOCK_WORDS (WSEST_BLOCK_PAGES / 64)

/* What a look at a page can find, besides a page of some kind. */
enum {
	WSEST_FOUND_NOTHING = WSEST_KINDS,
	WSEST_FOUND_HOLE, /* no entry, in a mapping of a file */
	WSEST_FOUND_MOVING, /* being migrated */
};

/* Pages @start to @end - 1 of a block. */
struct wsest_range {
	u16 start;
	u16 end;
};

/**
 * struct wsest_choice - the pages of a thinned block that are not left alone
 * @sampled: these have their bits taken, and have ages
 * @counted: those of them that are in the histogram; the others are warming up
 */
struct wsest_choice {
	unsigned long sampled[WSEST_BLOCK_WORDS];
	unsigned long counted[WSEST_BLOCK_WORDS];
};

/**
 * struct wsest_block - ages, and what else is known of these pages
 * @age: valid at @tick
 * @age_words: the same, for work on eight at a time
 * @taken: the accessed bits that were moved here from the page table, and that reclaim
 *         has not tested since; also a mark on each page that is out.  Under that
 *         table's lock
 * @kinds: each page's kind, or NULL while they all are @kind
 * @choice: NULL while all pages count
 * @tick: the low bits of the tick of the last catch-up
 * @zapped: what the process has given back since the last visit
 * @known: pages that are not absent
 * @subset: that of the counted pages, which gives each its weight in the histogram
 * @kind: see @kinds
 * @visited: the low bits of the tick of the last visit
 * @due: waits for a visit, whatever its parent entry says
 * @stale: its pages may have come, gone or changed kind
 *
 * @zapped, @due and @stale are written under the lock of the age map's XArray.
 */
struct wsest_block {
	union {
		u8 age[WSEST_BLOCK_PAGES];
		u64 age_words[WSEST_BLOCK_PAGES / 8];
	};
	unsigned long taken[WSEST_BLOCK_WORDS];
	u8 *kinds;
	struct wsest_choice *choice;
	u32 tick;
	struct wsest_range zapped;
	u16 known;
	struct wsest_subset subset;
	u8 kind;
	u8 visited;
	bool due;
	bool stale;
};

/**
 * struct wsest_changes - what happened to a set of pages in one tick
 * @used: pages used, by the age that they had
 * @dropped: pages that went away, by the age that they had
 * @appeared: pages that came or changed kind, as a page fault would make them
 * @unshared: a shared page became another kind, and may have left its frame
 * @lost: memory ran out, and some of the record is missing
 */
struct wsest_changes {
	u32 used[WSEST_SIDES][WSEST_AGE_CODES];
	u32 dropped[WSEST_SIDES][WSEST_AGE_CODES];
	u64 appeared;
	bool unshared;
	bool lost;
};

/**
 * struct wsest_donor - a guess for pages that begin to count, and were idle while they warmed up
 * @least: they are at least this old
 * @age: that of the last counted page that was as old; neighbours tend to be alike
 */
struct wsest_donor {
	u8 least;
	u8 age;
};

static inline unsigned int wsest_block_kind(const struct wsest_block *block, unsigned int page)
{
	return block->kinds ? block->kinds[page] : block->kind;
}

/* False if none of its pages is of a shared kind. */
static inline bool wsest_block_may_share(const struct wsest_block *block)
{
	return block->kinds || wsest_kind_side(block->kind) == WSEST_SHARED;
}

/* Return: how many pages of the process each page of this block stands for in the histogram. */
static inline int wsest_block_weight(const struct wsest_block *block, unsigned int page)
{
	if (block->choice && !(block->choice->counted[page / 64] >> page % 64 & 1))
		return 0;
	return wsest_subset_weight(block->subset);
}

static inline bool wsest_block_resident(const struct wsest_block *block, unsigned int page)
{
	return block->age[page] != WSEST_AGE_ABSENT &&
	       wsest_kind_in(wsest_block_kind(block, page), WSEST_SET_RESIDENT);
}

/* The part of pages @first to @end - 1 that lies in block @index. */
static inline struct wsest_range wsest_block_part(unsigned long index, unsigned long first,
						  unsigned long end)
{
	const unsigned long base = index << WSEST_BLOCK_SHIFT;

	return (struct wsest_range){ max(first, base) - base,
				     min(end, base + WSEST_BLOCK_PAGES) - base };
}

u64 wsest_changes_used(const struct wsest_changes *changes);

void wsest_block_init(struct wsest_block *block, u64 tick);
void wsest_block_destroy(struct wsest_block *block);
void wsest_block_catch_up(struct wsest_block *block, u64 tick);
void wsest_block_set(struct wsest_block *block, struct wsest_histogram *histogram,
		     struct wsest_changes *changes, unsigned int page, u8 age, u8 kind);
void wsest_block_drop(struct wsest_block *block, struct wsest_histogram *histogram,
		      struct wsest_changes *changes, unsigned int page);
void wsest_block_use_page(struct wsest_block *block, struct wsest_histogram *histogram,
			  struct wsest_changes *changes, unsigned int page, u8 kind);
void wsest_block_use(struct wsest_block *block, struct wsest_histogram *histogram,
		     struct wsest_changes *changes, const unsigned long *used);
void wsest_block_choose(struct wsest_block *block, struct wsest_histogram *histogram,
			struct wsest_subset subset, const struct wsest_choice *choice,
			struct wsest_donor *donor);
void wsest_block_join(struct wsest_block *block, struct wsest_histogram *histogram,
		      struct wsest_changes *changes);
bool wsest_block_prepare_choice(struct wsest_block *block);
void wsest_block_reconcile(struct wsest_block *block, struct wsest_histogram *histogram,
			   struct wsest_changes *changes, const u8 *found,
			   const unsigned long *used, struct wsest_range zapped);

#endif
