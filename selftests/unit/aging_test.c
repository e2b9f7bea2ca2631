// SPDX-License-Identifier: GPL-2.0
/* The module's arithmetic against brute force, on seeded random cases. */
#include <math.h>
#include <stdlib.h>

#include "../lib/harness.h"

#include "base/alloc.h"
#include "metrics/curve.h"
#include "metrics/mrc.h"
#include "pgtable/arch.h"

#define PAGES WSEST_BLOCK_PAGES
#define UNIT 1000ULL

void *wsest_alloc(size_t size)
{
	return calloc(1, size);
}

void wsest_free(const void *object, size_t size)
{
	free((void *)object);
}

/* The definition, word for word. */
static unsigned int slow_encode(u64 now, u64 used)
{
	unsigned int shift = 0;

	while ((now >> shift) - (used >> shift) >= 32)
		shift++;
	return min(16 * shift + (now >> shift) - (used >> shift), WSEST_AGE_OLD);
}

TEST(catching_up_equals_encoding_afresh)
{
	srand48(1);
	for (int round = 0; round < 200000; round++) {
		const u64 used = lrand48() % (1 << 20);
		const u64 then = used + lrand48() % (1 << lrand48() % 20);
		const u64 now = then + lrand48() % (1 << lrand48() % 20);
		const u8 age = wsest_age_encode(then, used);
		u64 word = age | (u64)WSEST_AGE_UNSEEN << 8 | (u64)WSEST_AGE_ABSENT << 56;

		ASSERT_EQ(slow_encode(then, used), age);
		wsest_age_catch_up(&word, 1, then, now);
		ASSERT_EQ(slow_encode(now, used), word & 0xff);
		ASSERT_EQ(WSEST_AGE_UNSEEN, word >> 8 & 0xff);
		ASSERT_EQ(WSEST_AGE_ABSENT, word >> 56);

		ASSERT_TRUE(age < WSEST_AGE_OLD || then - used > WSEST_AGE_REACH);
		if (age < WSEST_AGE_OLD)
			ASSERT_LE(used - wsest_age_decode(then, age), (then - used) / 15);
	}
}

/* One block under test, and beside it each page's exact last use. */
struct model {
	struct wsest_histogram histogram;
	struct wsest_block block;
	struct wsest_changes changes;
	u64 last[PAGES];
	u8 shift_register[PAGES];
	unsigned long used[WSEST_BLOCK_WORDS];
};

/* A tick that uses each page with this chance.  With none, the block is not touched. */
static void model_tick(struct model *model, double chance)
{
	struct wsest_histogram *const histogram = &model->histogram;
	u8 found[PAGES];

	if (!histogram->tick)
		wsest_block_init(&model->block, 0);
	wsest_histogram_advance(histogram);
	wsest_histogram_extend(histogram, histogram->tick * UNIT, histogram->tick * UNIT / 2);
	memset(&model->changes, 0, sizeof(model->changes));
	memset(model->used, 0, sizeof(model->used));
	for (unsigned int page = 0; page < PAGES; page++) {
		const bool used = chance && drand48() < chance;

		model->shift_register[page] = model->shift_register[page] >> 1 | used << 7;
		model->used[page / 64] |= (unsigned long)used << page % 64;
		model->last[page] = used ? histogram->tick : model->last[page];
		found[page] = histogram->tick / 300 % 2 && page % 3 ? WSEST_FILE : WSEST_ANON;
	}
	if (!chance)
		return;
	wsest_block_catch_up(&model->block, histogram->tick);
	wsest_block_reconcile(&model->block, histogram, &model->changes, found, model->used,
			      (struct wsest_range){});
	wsest_block_use(&model->block, histogram, &model->changes, model->used);
}

static u64 within(const struct model *model, enum wsest_clock clock, u64 window)
{
	struct wsest_pages pages = {};

	wsest_histogram_within(&model->histogram, clock, window, &pages);
	return wsest_pages_sum(&pages, WSEST_SET_ALL);
}

static u64 exactly_within(const struct model *model, u64 ticks)
{
	u64 pages = 0;

	for (unsigned int page = 0; page < PAGES; page++)
		pages += model->last[page] && model->histogram.tick - model->last[page] < ticks;
	return pages;
}

TEST(equals_a_shift_register)
{
	static struct model model;

	srand48(2);
	for (int tick = 0; tick < 2000; tick++) {
		model_tick(&model, (const double[]){ 0, 0.02, 0.3, 1 }[lrand48() % 4]);
		for (unsigned int bits = 1; bits <= 8; bits++) {
			u64 pages = 0;

			for (unsigned int page = 0; page < PAGES; page++)
				pages += model.shift_register[page] >> (8 - bits) != 0;
			ASSERT_EQ(pages, within(&model, WSEST_WALL, bits * UNIT));
			ASSERT_EQ(pages, within(&model, WSEST_CPU, bits * UNIT / 2));
		}
	}
}

TEST(histogram_ages_without_its_pages)
{
	static struct model model;

	srand48(3);
	for (int tick = 0; tick < 300000; tick++) {
		const u64 ticks = 1 + lrand48() % (1 << lrand48() % 18);
		u64 pages;

		model_tick(&model, lrand48() % (tick / 20 + 1) ? 0 : 0.01);
		if (tick % 101)
			continue;
		pages = within(&model, WSEST_WALL, ticks * UNIT);
		ASSERT_GE(pages + WSEST_KINDS, exactly_within(&model, ticks - ticks / 15));
		ASSERT_LE(pages, exactly_within(&model, ticks + ticks / 15));
		if (ticks <= 31)
			ASSERT_EQ(exactly_within(&model, ticks), pages);
	}
	EXPECT_EQ(PAGES, wsest_pages_sum(&model.histogram.all, WSEST_SET_ALL));
}

/* The uses of one tick happen in a random order, of which the module sees nothing. */
static void count_lru_misses(const struct model *model, u64 *stamps, u64 *misses)
{
	static u64 clock;
	unsigned int order[PAGES], count = 0;

	for (unsigned int page = 0; page < PAGES; page++) {
		if (model->used[page / 64] >> page % 64 & 1) {
			const unsigned int slot = lrand48() % (count + 1);

			order[count++] = order[slot];
			order[slot] = page;
		}
	}
	for (unsigned int i = 0; i < count; i++) {
		unsigned int between = 0;

		for (unsigned int page = 0; page < PAGES; page++)
			between += stamps[page] > stamps[order[i]];
		for (unsigned int frames = 0; stamps[order[i]] && frames <= between; frames++)
			misses[frames]++;
		stamps[order[i]] = ++clock;
	}
}

TEST(curves_equal_brute_force)
{
	enum { TICKS = 400, WINDOWS = 20 };
	const struct wsest_window window = { WSEST_WALL, UNIT, 5 * UNIT };
	static u64 sizes[WINDOWS + 1], misses[WINDOWS + 1], stamps[PAGES], lru[PAGES + 1];
	static struct wsest_curve curve;
	static struct wsest_mrc mrc;
	static struct model model;
	struct wsest_curve_point point = {};
	struct wsest_profile ages = {};
	u64 missing = 0;

	srand48(4);
	for (u64 tick = 1; tick <= TICKS; tick++) {
		struct wsest_tally tally = {};
		u64 before[PAGES];

		memcpy(before, model.last, sizeof(before));
		model_tick(&model, 0.15);
		count_lru_misses(&model, stamps, lru);
		for (unsigned int window = 1; window <= WINDOWS; window++) {
			sizes[window] += exactly_within(&model, window);
			for (unsigned int page = 0; page < PAGES; page++)
				misses[window] += model.last[page] == tick &&
						  (!before[page] || tick - before[page] > window);
		}

		for (unsigned int side = 0; side < WSEST_SIDES; side++)
			wsest_tally_add(&tally, &model.histogram, &model.changes, side, &window);
		wsest_mrc_add(&mrc, &ages, &tally);
		ages = (struct wsest_profile){};
		wsest_profile_add((struct wsest_profile *[]){ &ages, &ages }, &model.histogram,
				  &window);
		wsest_curve_add(&curve, &ages, &tally, 1);
		missing += tally.missing;
	}

	EXPECT_EQ(misses[5], missing);
	while (wsest_curve_next(&curve, &point) && point.units <= WINDOWS) {
		EXPECT_EQ(sizes[point.units] / TICKS, point.pages);
		EXPECT_EQ(misses[point.units], point.misses);
	}
	for (unsigned int step = 0; wsest_scale_edge(step) << mrc.shift < 400; step++) {
		const u64 exact = lru[wsest_mrc_pages(&mrc, step)];

		EXPECT_LE(wsest_mrc_misses(&mrc, WSEST_LOW, step), exact);
		EXPECT_GE(wsest_mrc_misses(&mrc, WSEST_HIGH, step), exact);
		EXPECT_LE(fabs((double)wsest_mrc_misses(&mrc, WSEST_ESTIMATE, step) - exact),
			  0.03 * lru[0]);
	}
}

/* A loop of ten ticks, a little longer than a step of the curve's axis. */
TEST(miss_ratio_curve_ends_at_the_size_of_a_loop)
{
	enum { TICKS = 10, PER_TICK = 26300 };
	struct wsest_tally tally = { .reused = { .steps = TICKS, .pages[TICKS - 1] = PER_TICK } };
	struct wsest_profile ages = { .steps = TICKS };
	static struct wsest_mrc mrc;
	unsigned int step = 0;

	for (unsigned int age = 0; age < TICKS; age++)
		ages.pages[age] = PER_TICK;
	wsest_mrc_add(&mrc, &ages, &tally);
	while (wsest_mrc_misses(&mrc, WSEST_HIGH, step))
		step++;
	EXPECT_EQ(TICKS * PER_TICK, wsest_mrc_pages(&mrc, step));
}

TEST(harvest_takes_accessed_bits_and_no_others)
{
	srand48(5);
	for (int round = 0; round < 5000; round++) {
		const unsigned int first = lrand48() % PAGES;
		const unsigned int end = first + lrand48() % (PAGES - first + 1);
		unsigned long table[PAGES], before[PAGES], used[WSEST_BLOCK_WORDS] = {};

		for (unsigned int i = 0; i < PAGES; i++)
			table[i] = mrand48() & (lrand48() % 8 ? ~0x20L : ~0L);
		memcpy(before, table, sizeof(table));
		wsest_arch_harvest(table, first, end, used);
		for (unsigned int i = 0; i < PAGES; i++) {
			const bool taken = i >= first && i < end && before[i] & 0x20 &&
					   before[i] & 0x101;

			ASSERT_EQ(taken, used[i / 64] >> i % 64 & 1);
			ASSERT_EQ(before[i] - (taken ? 0x20 : 0), table[i]);
		}
	}
}

TEST_HARNESS_MAIN
