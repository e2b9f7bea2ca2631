// SPDX-License-Identifier: GPL-2.0
/* The estimate from a few split huge pages, against the sum over all of them. */
#include <math.h>

#include "watch/huge.h"

#include "../lib/harness.h"

static double uniform(size_t index)
{
	return 1.0 / 16;
}

static double zipf(size_t index)
{
	return fmin(1, 2 * pow(index + 1, -0.8));
}

static double few_are_full(size_t index)
{
	return index * index % 1009 % 8 ? 1.0 / 512 : 1;
}

static void add_round(struct huge_pool *pool, double (*use)(size_t), size_t pages, uint64_t seed)
{
	struct huge_readings round = {};

	for (size_t index = 0; index < pages; index++)
		if (huge_is_chosen(index, pages, pool->rounds, seed))
			*vector_push(&round.all) = (struct huge_reading){ 1, index, use(index) };
	huge_pool_add(pool, &round, pages);
	free(round.all.at);
}

static double mean_of(double (*use)(size_t), size_t pages)
{
	double sum = 0;

	for (size_t index = 0; index < pages; index++)
		sum += use(index);
	return sum / pages;
}

TEST(a_round_takes_32_or_2_percent_and_all_get_a_turn)
{
	static const size_t cases[][2] = { { 1, 1 },	{ 32, 32 },   { 33, 32 },
					   { 256, 32 }, { 1601, 33 }, { 10000, 200 } };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const size_t pages = cases[i][0];
		AUTO bool *const taken = allocate(pages, sizeof(*taken));

		for (size_t round = 0; round < howmany(pages, cases[i][1]); round++) {
			size_t chosen = 0;

			for (size_t index = 0; index < pages; index++) {
				chosen += huge_is_chosen(index, pages, round, 5);
				taken[index] |= huge_is_chosen(index, pages, round, 5);
			}
			ASSERT_EQ(cases[i][1], chosen);
		}
		ASSERT_EQ(NULL, memchr(taken, false, pages));
	}
}

TEST(the_interval_holds_early_and_the_estimate_is_close_later)
{
	double (*const uses[])(size_t) = { uniform, zipf, few_are_full };

	for (size_t i = 0; i < ARRAY_SIZE(uses); i++) {
		const double truth = mean_of(uses[i], 512);
		int held = 0, close = 0;

		for (int seed = 0; seed < 200; seed++) {
			struct huge_pool pool = {};

			for (int round = 1; round <= 16; round++) {
				struct huge_use use;

				add_round(&pool, uses[i], 512, seed * 1000);
				use = huge_pool_use(&pool, 512);
				held += round == 2 && fabs(use.used - truth) <= use.margin;
				close += round == 16 && fabs(use.used - truth) <= 0.15 * truth;
			}
			free(pool.readings.all.at);
		}
		EXPECT_GE(held, 180);
		EXPECT_GE(close, 196);
	}
}

static double half(size_t index)
{
	return 0.5;
}

TEST(old_rounds_are_dropped_when_the_use_changes)
{
	struct huge_pool pool = {};

	for (int round = 0; round < 10; round++)
		add_round(&pool, uniform, 512, 1);
	add_round(&pool, half, 512, 1);
	EXPECT_TRUE(fabs(huge_pool_use(&pool, 512).used - 0.5) < 1e-9);
}

TEST_HARNESS_MAIN
