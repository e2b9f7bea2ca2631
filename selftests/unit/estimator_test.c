// SPDX-License-Identifier: GPL-2.0
/* Thinning against brute force: the choice of pages, the budget, and the interval, up to 1 TiB. */
#include <stdlib.h>

#include "../lib/harness.h"

#include "base/alloc.h"
#include "metrics/thinning.h"

#define PAGES WSEST_BLOCK_PAGES
#define GIB_PAGES (1ULL << 18)
#define TICK_NS (NSEC_PER_SEC / 10)
#define BITS_PER_S 60000
#define TICKS 60
#define WINDOW_TICKS 10
#define WINDOW_NS (WINDOW_TICKS * TICK_NS)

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
		const struct wsest_subset subset = { lrand48() % 9, lrand48() % 3 };
		const u64 key = wsest_subset_first_key(round) + lrand48() % 100000;
		const unsigned int start = lrand48() % PAGES;
		const unsigned int end = start + 1 + lrand48() % (PAGES - start);
		unsigned long marked[WSEST_BLOCK_WORDS] = {};

		wsest_subset_mark(subset, key, start, end, marked);
		for (unsigned int page = 0; page < PAGES; page++)
			ASSERT_EQ(page >= start && page < end &&
					  wsest_subset_covers(
						  subset, wsest_subset_rank(key + page - start)),
				  bit_of(marked, page));
	}
}

TEST(every_run_has_one_winner)
{
	for (u8 rounds = 0; rounds <= 8; rounds++) {
		for (u64 run = 0; run < 64; run++) {
			unsigned int pages = 0, tables = 0;

			for (u64 i = run << rounds; i < (run + 1) << rounds; i++) {
				pages += wsest_subset_rank(wsest_subset_first_key(7) + i).pages >=
					 rounds;
				tables += wsest_subset_rank(wsest_subset_first_key(7) + i * PAGES)
						  .tables >= rounds;
			}
			ASSERT_EQ(1, pages);
			ASSERT_EQ(1, tables);
		}
	}
}

/* The shape after SHAPES has a test of its own. */
enum shape { CONTIGUOUS, SCATTERED, STRIDED, CLUSTERED, ZIPF, SHAPES, SPARSE };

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
	case SPARSE:
		return chance(page) < 1.0 / 16;
	case STRIDED:
		return page % 8 == 0;
	case CLUSTERED:
		return chance(page / 700) < 0.25;
	default:
		return chance(page) * page < pages / 16;
	}
}

/*
 * @run_pages: if not 0, the process uses only so many pages from @run_start on, in place of its shape.
 * @warm_at: the tick at which the pages that are warming up begin to count.
 * @bits, @visits: in the last tick.
 */
struct process {
	enum shape shape;
	u64 pages;
	u64 first_key;
	struct wsest_thinning thinning;
	u64 run_start;
	u64 run_pages;
	u64 warm_at;
	u64 bits;
	u64 visits;
};

static bool uses_page(const struct process *process, u64 page)
{
	if (process->run_pages)
		return page - process->run_start < process->run_pages;
	return is_used(process->shape, page, process->pages);
}

/* The first table from @index on that @subset has. */
static u64 next_table(const struct process *process, struct wsest_subset subset, u64 index)
{
	return (wsest_subset_next_extent(subset, process->first_key + index * PAGES) -
		process->first_key) /
	       PAGES;
}

/* Return: how many of the chosen pages are in use. */
static unsigned int fill_block(const struct process *process, struct wsest_subset subset, u64 index,
			       struct wsest_block *block)
{
	unsigned int used = 0;

	*block->choice = (struct wsest_choice){};
	block->subset = subset;
	wsest_subset_mark(subset, process->first_key + index * PAGES, 0, PAGES,
			  block->choice->counted);
	for (unsigned int word = 0; word < WSEST_BLOCK_WORDS; word++) {
		for (unsigned long bits = block->choice->counted[word]; bits; bits &= bits - 1) {
			const unsigned int page = word * 64 + __ffs(bits);
			const bool in_use = uses_page(process, index * PAGES + page);

			block->age[page] = in_use ? 0 : WSEST_AGE_UNSEEN;
			used += in_use;
		}
	}
	return used;
}

static struct wsest_variance survey(const struct process *process)
{
	const struct wsest_subset subset = process->thinning.counted;
	struct wsest_survey survey = { subset, .outside = 10, .last_page = WSEST_SIDES };
	struct wsest_variance sides[WSEST_SIDES];
	struct wsest_choice choice;
	struct wsest_block block = { .choice = &choice };

	for (u64 index = 0; (index = next_table(process, subset, index)) < process->pages / PAGES;
	     index++)
		if (fill_block(process, subset, index, &block))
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
	if (number == process->warm_at)
		thinning->counted = thinning->sampled;
	process->bits = process->visits = 0;
	for (u64 index = 0;
	     (index = next_table(process, thinning->sampled, index)) < process->pages / PAGES;
	     index++) {
		const unsigned int used = fill_block(process, thinning->sampled, index, &block);

		process->bits += used;
		process->visits += !!used;
		if (used)
			wsest_thinning_charge(thinning, used, 0);
	}
	wsest_thinning_end_tick(thinning);
	if (wsest_thinning_review_is_due(thinning, WINDOW_NS)) {
		const struct wsest_variance variance = survey(process);

		if (wsest_thinning_review(thinning, WINDOW_NS, &variance))
			process->warm_at = number + 1 + WINDOW_TICKS;
	}
}

/* Half the interval of an estimate of @pages, by the @latest survey. */
static double margin_of(const struct process *process, const struct wsest_variance *latest,
			u64 pages)
{
	const struct wsest_subset subset = process->thinning.counted;

	return wsest_variance_margin(wsest_variance_at(latest, subset, pages) +
					     wsest_variance_of_unseen(subset, pages),
				     subset);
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
						   wsest_subset_first_key(seed * SHAPES + shape) };
			struct wsest_variance estimate;
			double margin;

			wsest_thinning_start(&process.thinning, 0, pages);
			for (u64 number = 1; number <= TICKS; number++)
				tick(&process, number);
			estimate = survey(&process);
			margin = margin_of(&process, &estimate, estimate.pages);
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

/*
 * The budget pays for a quarter of these 16,384 pages.  All tables are alike, so a quarter of the
 * tables tells as much as a quarter of each, and takes a quarter of the visits.
 */
TEST(scattered_use_is_thinned_by_whole_tables)
{
	for (int seed = 0; seed < 20; seed++) {
		struct process process = { SPARSE, GIB_PAGES, wsest_subset_first_key(seed) };

		wsest_thinning_start(&process.thinning, 0, GIB_PAGES);
		for (u64 number = 1; number <= TICKS; number++)
			tick(&process, number);
		EXPECT_EQ(GIB_PAGES / PAGES / 4, process.visits);
		EXPECT_TRUE(fabs(survey(&process).pages / 16384.0 - 1) < 0.06);
	}
}

TEST(estimates_of_1_tib)
{
	judge(_metadata, 1024 * GIB_PAGES, 12);
}

/* The subset was chosen for the earlier load, and the survey may still be of that load too. */
TEST(interval_holds_right_after_the_load_has_changed)
{
	static const u64 runs[] = { 16, 256, 1024, 4096, 16384, 65536, GIB_PAGES };
	enum { RUNS = sizeof(runs) / sizeof(*runs), SEEDS = 20 };
	int fresh[RUNS] = {}, outdated[RUNS] = {};

	srand48(2);
	for (int seed = 0; seed < SEEDS * SHAPES; seed++) {
		struct process process = { seed % SHAPES, 4 * GIB_PAGES,
					   wsest_subset_first_key(seed) };
		struct wsest_variance before;

		wsest_thinning_start(&process.thinning, 0, process.pages);
		for (u64 number = 1; number <= TICKS; number++)
			tick(&process, number);
		before = survey(&process);
		for (int run = 0; run < RUNS; run++) {
			struct wsest_variance after;
			double error;

			process.run_pages = runs[run];
			process.run_start = lrand48() % (process.pages - runs[run]);
			after = survey(&process);
			error = fabs((double)after.pages - runs[run]);
			fresh[run] += error <= margin_of(&process, &after, after.pages);
			outdated[run] += error <= margin_of(&process, &before, after.pages);
		}
	}
	for (int run = 0; run < RUNS; run++) {
		TH_LOG("%llu pages: held in %d and, with the old survey, %d of %d runs", runs[run],
		       fresh[run], outdated[run], SEEDS * SHAPES);
		EXPECT_GE(fresh[run], SEEDS * SHAPES * 9 / 10);
		EXPECT_GE(outdated[run], SEEDS * SHAPES * 9 / 10);
	}
}

TEST(every_shrink_between_bursts_is_exact_within_three_windows)
{
	for (int seed = 0; seed < 10; seed++) {
		struct process process = { CONTIGUOUS, GIB_PAGES, wsest_subset_first_key(seed) };
		u64 number = 0;

		wsest_thinning_start(&process.thinning, 0, process.pages);
		for (int burst = 0; burst < 10; burst++) {
			process.run_pages = GIB_PAGES;
			for (int i = 0; i < 5 + seed; i++)
				tick(&process, ++number);
			ASSERT_TRUE(wsest_thinning_is_on(&process.thinning));
			process.run_pages = 256;
			for (int i = 0; i < 3 * WINDOW_TICKS; i++)
				tick(&process, ++number);
			ASSERT_FALSE(wsest_thinning_is_on(&process.thinning));
		}
	}
}

TEST_HARNESS_MAIN
