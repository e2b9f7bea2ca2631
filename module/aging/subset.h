/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Thinning samples a subset of the pages, and lets each stand for those that it leaves alone.
 *
 * Each page has a key, and neighbouring pages have neighbouring keys.  A subset of one in
 * 2^n is the outcome of a knockout of n rounds: neighbours meet in pairs, the winners meet
 * in pairs again, and a hash decides each match.  So every run of 2^n keys has exactly one
 * winner, no stride can fall in step with the choice, and a thinner subset is part of a wider one.
 */
#ifndef WSEST_AGING_SUBSET_H
#define WSEST_AGING_SUBSET_H

#include <linux/minmax.h>
#include <linux/types.h>

/* An extent is the keys of one page table's worth of pages. */
#define WSEST_EXTENT_SHIFT 9
#define WSEST_MAX_PAGE_ROUNDS 8
#define WSEST_MAX_TABLE_ROUNDS 13

/* Keys that differ only in these low bits are of one object, such as a file. */
#define WSEST_KEY_RUN_SHIFT (WSEST_EXTENT_SHIFT + WSEST_MAX_TABLE_ROUNDS)

/*
 * One extent in 2^@tables, and in each of those one page in 2^@pages.  Leaving pages alone
 * spares the program; leaving whole tables alone spares the sampler too.
 */
struct wsest_subset {
	u8 pages;
	u8 tables;
};

#define WSEST_EXACT ((struct wsest_subset){ 0, 0 })

/* Return: how many pages each sampled page stands for. */
static inline unsigned int wsest_subset_weight(struct wsest_subset subset)
{
	return 1U << (subset.pages + subset.tables);
}

static inline bool wsest_subset_equal(struct wsest_subset a, struct wsest_subset b)
{
	return a.pages == b.pages && a.tables == b.tables;
}

static inline bool wsest_subset_is_exact(struct wsest_subset subset)
{
	return !subset.pages && !subset.tables;
}

/* Whether @subset has all the pages of @other. */
static inline bool wsest_subset_covers(struct wsest_subset subset, struct wsest_subset other)
{
	return subset.pages <= other.pages && subset.tables <= other.tables;
}

/* Return: the subset of the pages that both subsets have. */
static inline struct wsest_subset wsest_subset_common(struct wsest_subset a, struct wsest_subset b)
{
	return (struct wsest_subset){ max(a.pages, b.pages), max(a.tables, b.tables) };
}

u64 wsest_subset_first_key(u64 object);
struct wsest_subset wsest_subset_rank(u64 key);
u64 wsest_subset_next_extent(struct wsest_subset subset, u64 key);
void wsest_subset_mark(struct wsest_subset subset, u64 key, unsigned int start, unsigned int end,
		       unsigned long *bitmap);

#endif
