// SPDX-License-Identifier: GPL-2.0
#include "aging/subset.h"

/* Extents have a knockout of their own, whose rounds are numbered after those of pages. */
#define PAGE_ROUND 0
#define TABLE_ROUND WSEST_MAX_PAGE_ROUNDS

/* Mix the bits well.  hash_64() only multiplies, and would choose neighbours in a pattern. */
static u64 scramble(u64 value)
{
	value *= 0x9e3779b97f4a7c15ULL;
	value ^= value >> 32;
	value *= 0xd1342543de82ef95ULL;
	return value ^ value >> 29;
}

/* The key of an object's page 0.  Objects whose numbers differ are chosen from independently. */
u64 wsest_subset_first_key(u64 object)
{
	/* The top bits stay clear, for the offset and for the round. */
	return scramble(object) >> (WSEST_KEY_RUN_SHIFT + 6) << WSEST_KEY_RUN_SHIFT;
}

/* Which of the two players in @match, 0 or 1, wins. */
static unsigned int match_winner(unsigned int round, u64 match)
{
	return scramble(match << 5 | round) >> 63;
}

static unsigned int rounds_won(u64 player, unsigned int first, unsigned int rounds)
{
	unsigned int won = 0;

	for (; won < rounds && match_winner(first + won, player / 2) == player % 2; won++)
		player /= 2;
	return won;
}

/* Who wins in the @run-th run of 2^@rounds players. */
static u64 run_winner(u64 run, unsigned int first, unsigned int rounds)
{
	while (rounds--)
		run = 2 * run + match_winner(first + rounds, run);
	return run;
}

/* The thinnest subset that has this page. */
struct wsest_subset wsest_subset_rank(u64 key)
{
	return (struct wsest_subset){
		rounds_won(key, PAGE_ROUND, WSEST_MAX_PAGE_ROUNDS),
		rounds_won(key >> WSEST_EXTENT_SHIFT, TABLE_ROUND, WSEST_MAX_TABLE_ROUNDS),
	};
}

/* The first key from @key on that lies in an extent of @subset. */
u64 wsest_subset_next_extent(struct wsest_subset subset, u64 key)
{
	const u64 extent = key >> WSEST_EXTENT_SHIFT, run = extent >> subset.tables;
	u64 chosen = run_winner(run, TABLE_ROUND, subset.tables);

	if (chosen < extent)
		chosen = run_winner(run + 1, TABLE_ROUND, subset.tables);
	return max(key, chosen << WSEST_EXTENT_SHIFT);
}

/**
 * wsest_subset_mark() - choose among neighbouring pages
 * @subset: the subset
 * @key: of the page that bit @start stands for
 * @start: the first bit
 * @end: the bit after the last
 * @bitmap: gets a bit set for each page of the subset; none is cleared
 */
void wsest_subset_mark(struct wsest_subset subset, u64 key, unsigned int start, unsigned int end,
		       unsigned long *bitmap)
{
	const u64 end_key = key + end - start;
	u64 next = key;

	while ((next = wsest_subset_next_extent(subset, next)) < end_key) {
		do {
			const u64 run = next >> subset.pages;
			const u64 chosen = run_winner(run, PAGE_ROUND, subset.pages);
			const unsigned int bit = chosen - key + start;

			if (chosen >= key && chosen < end_key)
				bitmap[bit / 64] |= 1UL << bit % 64;
			next = (run + 1) << subset.pages;
		} while (next < end_key && next % (1U << WSEST_EXTENT_SHIFT));
	}
}
