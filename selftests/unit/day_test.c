// SPDX-License-Identifier: GPL-2.0
/* The exporter's rolling day, and trim's choice of a window, on made-up services. */
#include <malloc.h>

#include "advice/day.h"
#include "control/window.h"
#include "source/text.h"

#include "../lib/harness.h"

#define HOUR_S 3600
#define STEP_S 60

/* A loop over @hot MiB of @held, with swap. */
static void step(struct day *day, uint64_t second, uint64_t hot, uint64_t held, uint64_t kills)
{
	const uint64_t elapsed_ms = second * 1000 - day->hour_began_ms;
	char *const text = format("memory_bytes misses_high elapsed_ms lower_bound\n"
				  "0 99999999 %lu 1\n%llu 0 %lu 0\n",
				  elapsed_ms, hot * MIB, elapsed_ms);
	struct sample sample;
	struct rows mrc;

	sample_clear(&sample);
	sample.state = LIVE;
	sample.time_ms = second * 1000;
	sample.cpu_time_ms = second * 100;
	sample.window_ms = 1000;
	sample.processes = 1;
	sample.wss_bytes = hot * MIB;
	sample.rss_bytes = sample.rss_anon_bytes = sample.held_bytes = held * MIB;
	sample.first_seen_total = held * MIB / 4096;
	sample.oom_kills_total = kills;
	day->observation->swap_bytes = 64 * GIB;
	observation_add(day->observation, &sample);
	rows_parse(&mrc, TABLE_MRC, text);
	observation_take_table(day->observation, TABLE_MRC, mrc);
	day_update(day, DEFAULT_FAULTS_PER_S);
}

TEST(a_peak_counts_for_a_day_and_memory_stays_flat_for_a_week)
{
	size_t second_day = 0, most = 0;
	struct day day;

	day_start(&day, observation_new("service"));
	for (uint64_t second = STEP_S; second <= 7 * 24 * HOUR_S; second += STEP_S) {
		const uint64_t hour = second / HOUR_S;

		step(&day, second, hour == 50 ? 400 : 100 + second / STEP_S % 2, 500, hour >= 100);
		if (second % HOUR_S != HOUR_S / 2)
			continue;
		/* An hour ends with the first sample of the next, so the edges are left out. */
		if (hour != 49 && hour != 74)
			ASSERT_EQ(hour >= 50 && hour < 74, day.sizes.recommended >= 400 * MIB);
		if (hour < 99 || hour > 124)
			ASSERT_EQ(hour < 24 ? PROVISIONAL : SAFE, day.verdict);
		if (hour >= 100 && hour < 124)
			ASSERT_EQ(UNSAFE, day.verdict);
		most = MAX(most, mallinfo2().uordblks);
		second_day = hour < 48 ? most : second_day;
	}
	EXPECT_LE(most, second_day + 8 * KIB);
	EXPECT_LE(day.observation->moments.count, 128);
}

TEST(a_slow_leak_is_unsafe_and_a_daily_tide_is_not)
{
	struct day leak, tide;

	day_start(&leak, observation_new("leak"));
	day_start(&tide, observation_new("tide"));
	for (uint64_t second = STEP_S; second <= 4 * 24 * HOUR_S; second += STEP_S) {
		step(&leak, second, 100, 500 + 4 * second / HOUR_S, 0);
		step(&tide, second, 100, 500 + 200 * sin(2 * M_PI * second / 24 / HOUR_S), 0);
		if (second > 24 * HOUR_S) {
			ASSERT_EQ(UNSAFE, leak.verdict);
			ASSERT_EQ(SAFE, tide.verdict);
		}
	}
}

/* @sweep uses a second come after 5 s; 1000 after 1 s; and 500 are of new pages. */
static double choose(struct pacing *pacing, uint64_t *swept, int second, int sweep)
{
	AUTO_ROWS struct curve curve = {};
	const struct sample sample = { .allocated_total = 500 * second };
	const struct pacing_row *row;

	*swept += sweep;
	for (int window = 1; window <= MIN(second, 10); window++)
		*vector_push(&curve) = (struct curve_row){
			.window_ms = window * 1000,
			.missing = 500 * second + (window < 2 ? 1000 * second : 0) +
				   (window < 5 ? *swept : 0),
			.elapsed_ms = second * 1000,
		};
	pacing_update(pacing, &curve, &sample);
	row = pacing_choose(pacing, 100, 1000);
	return row ? row->window_ms : 0;
}

TEST(the_window_is_the_shortest_within_the_budget_as_the_load_changes)
{
	struct pacing pacing = {};
	uint64_t swept = 0;

	for (int second = 1; second <= 60; second++) {
		const int window =
			choose(&pacing, &swept, second, second > 20 && second <= 40 ? 300 : 50);

		if (second % 20 == 0 || second == 21)
			EXPECT_EQ(second == 21 || second == 40 ? 5000 : 2000, window);
	}
}

TEST(while_no_window_is_within_the_budget_it_is_the_longest)
{
	struct pacing pacing = {};
	uint64_t swept = 0;

	for (int second = 1; second <= 6; second++)
		EXPECT_EQ(MIN(second, 5) * 1000, choose(&pacing, &swept, second, 300));
}

TEST_HARNESS_MAIN
