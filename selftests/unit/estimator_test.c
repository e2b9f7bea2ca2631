// SPDX-License-Identifier: GPL-2.0
/* Thinning against brute force: the choice of pages, the budget, and the interval, up to 1 TiB. */
#include <stdlib.h>

#include "kselftest_harness.h"

#include "base/alloc.h"
#include "metrics/thinning.h"

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 240

#define PAGES WSEST_BLOCK_PAGES
#define GIB_PAGES (1ULL << 18)
#define TICK_NS (NSEC_PER_SEC / 10)
#define BITS_PER_S 60000
#define TICKS 60

void *wsest_alloc(size_t size)
{
	return calloc(1, size);
}

void wsest_free(const void *object, size_t size)
{
	free((void *)object);
}

static bool bit_of(const unsigned long *bitmap, unsigned int bit)
{
	return bitmap[bit / 64] >> bit % 64 & 1;
}

TEST(marking_agrees_with_the_rank_of_each_page)
{
	srand48(1);
	for (int round = 0; round < 5000; round++) {
		const struct wsest_share share = { lrand48() % 9, lrand48() % 3 };
		const u64 key = wsest_share_first_key(round) + lrand48() % 100000;
		const unsigned int start = lrand48() % PAGES;
		const unsigned int end = start + 1 + lrand48() % (PAGES - start);
		unsigned long marked[WSEST_BLOCK_WORDS] = {};

		wsest_share_mark(share, key, start, end, marked);
		for (unsigned int page = 0; page < PAGES; page++)
			ASSERT_EQ(page >= start && page < end &&
					  wsest_share_covers(share,
							     wsest_share_rank(key + page - start)),
				  bit_of(marked, page));
	}
}

TEST(every_run_has_one_winner)
{
	for (u8 rounds = 0; rounds <= 8; rounds++) {
		for (u64 run = 0; run < 64; run++) {
			unsigned int pages = 0, tables = 0;

			for (u64 i = run << rounds; i < (run + 1) << rounds; i++) {
				pages += wsest_share_rank(wsest_share_first_key(7) + i).pages >=
					 rounds;
				tables += wsest_share_rank(wsest_share_first_key(7) + i * PAGES)
						  .tables >= rounds;
			}
			ASSERT_EQ(1, pages);
			ASSERT_EQ(1, tables);
		}
	}
}

enum shape { CONTIGUOUS, SCATTERED, STRIDED, CLUSTERED, ZIPF, SHAPES };

/* From 0 to 1; unrelated to the module's hash. */
static double chance(u64 value)
{
	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9ULL;
	value = (value ^ value >> 27) * 0x94d049bb133111ebULL;
	return (value ^ value >> 31) / 0x1p64;
}

static bool is_used(enum shape shape, u64 page, u64 pages)
{
	switch (shape) {
	case CONTIGUOUS:
		return page > pages / 3 && page < pages / 3 + pages / 10;
	case SCATTERED:
		return chance(page) < 0.25;
	case STRIDED:
		return page % 8 == 0;
	case CLUSTERED:
		return chance(page / 700) < 0.25;
	default:
		return chance(page) * page < pages / 16;
	}
}

/* @bits, @visits: in the last tick. */
struct process {
	enum shape shape;
	u64 pages;
	u64 first_key;
	struct wsest_thinning thinning;
	u64 bits;
	u64 visits;
};

/* The first table from @index on that @share has. */
static u64 next_table(const struct process *process, struct wsest_share share, u64 index)
{
	return (wsest_share_next_extent(share, process->first_key + index * PAGES) -
		process->first_key) /
	       PAGES;
}

/* Return: how many of the chosen pages are in use. */
static unsigned int fill_block(const struct process *process, struct wsest_share share, u64 index,
			       struct wsest_block *block)
{
	unsigned int used = 0;

	*block->choice = (struct wsest_choice){};
	block->share = share;
	wsest_share_mark(share, process->first_key + index * PAGES, 0, PAGES,
			 block->choice->counted);
	for (unsigned int word = 0; word < WSEST_BLOCK_WORDS; word++) {
		for (unsigned long bits = block->choice->counted[word]; bits; bits &= bits - 1) {
			const unsigned int page = word * 64 + __ffs(bits);
			const bool in_use =
				is_used(process->shape, index * PAGES + page, process->pages);

			block->age[page] = in_use ? 0 : WSEST_AGE_UNSEEN;
			used += in_use;
		}
	}
	return used;
}

static struct wsest_variance survey(const struct process *process)
{
	const struct wsest_share share = process->thinning.counted;
	struct wsest_survey survey = { share, .outside = 10, .last_page = WSEST_SIDES };
	struct wsest_variance sides[WSEST_SIDES];
	struct wsest_choice choice;
	struct wsest_block block = { .choice = &choice };

	for (u64 index = 0; (index = next_table(process, share, index)) < process->pages / PAGES;
	     index++)
		if (fill_block(process, share, index, &block))
			wsest_survey_add(&survey, index, &block);
	wsest_survey_finish(&survey, sides);
	return sides[WSEST_PRIVATE];
}

static void tick(struct process *process, u64 number)
{
	struct wsest_thinning *const thinning = &process->thinning;
	struct wsest_choice choice;
	struct wsest_block block = { .choice = &choice };

	wsest_thinning_begin_tick(thinning, number * TICK_NS, TICK_NS, BITS_PER_S);
	if (number % 10 == 0)
		thinning->counted = thinning->followed;
	process->bits = process->visits = 0;
	for (u64 index = 0;
	     (index = next_table(process, thinning->followed, index)) < process->pages / PAGES;
	     index++) {
		const unsigned int used = fill_block(process, thinning->followed, index, &block);

		process->bits += used;
		process->visits += !!used;
		if (used)
			wsest_thinning_charge(thinning, used, 0);
	}
	wsest_thinning_end_tick(thinning);
	if (wsest_thinning_review_is_due(thinning)) {
		const struct wsest_variance variance = survey(process);

		wsest_thinning_review(thinning, &variance);
	}
}

static void judge(struct __test_metadata *_metadata, u64 pages, int seeds)
{
	int held = 0;

	for (enum shape shape = 0; shape < SHAPES; shape++) {
		double squares = 0, margins = 0, visits = 0, truth = 0;

		for (u64 page = 0; page < pages; page++)
			truth += is_used(shape, page, pages);
		for (int seed = 0; seed < seeds; seed++) {
			struct process process = { shape, pages,
						   wsest_share_first_key(seed * SHAPES + shape) };
			struct wsest_variance estimate;
			double margin;

			wsest_thinning_start(&process.thinning, 0, pages);
			for (u64 number = 1; number <= TICKS; number++)
				tick(&process, number);
			estimate = survey(&process);
			margin = wsest_variance_margin(estimate.total, process.thinning.counted);
			EXPECT_LE(process.bits, BITS_PER_S / 10 * 21 / 20);
			held += fabs(estimate.pages - truth) <= margin;
			squares += pow(estimate.pages / truth - 1, 2) / seeds;
			margins += margin / truth / seeds;
			visits += (double)process.visits / seeds;
		}
		TH_LOG("shape %d: error %.2f%% (root mean square), interval +-%.2f%%, %.0f tables a tick",
		       shape, 100 * sqrt(squares), 100 * margins, visits);
		EXPECT_TRUE(sqrt(squares) < 0.04);
		EXPECT_TRUE(margins < 0.1);
		EXPECT_TRUE(visits < 5000);
	}
	TH_LOG("the interval held in %d of %d runs", held, seeds * SHAPES);
	EXPECT_GE(held, seeds * SHAPES * 9 / 10);
}

TEST(estimates_of_4_gib)
{
	judge(_metadata, 4 * GIB_PAGES, 40);
}

TEST(estimates_of_1_tib)
{
	judge(_metadata, 1024 * GIB_PAGES, 12);
}

TEST_HARNESS_MAIN
