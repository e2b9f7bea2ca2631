// SPDX-License-Identifier: GPL-2.0
/* The missing-page rate that the source "proc" takes from two readings of one window. */
#include <unistd.h>

#include "source/proc/use.h"

#include "../lib/harness.h"

static void read_pages(struct trail *trail, double age_ms, double anonymous, double file)
{
	struct reading reading = { age_ms };

	reading.pages.least[PAGES_ANON] = reading.pages.most[PAGES_ANON] =
		anonymous * getpagesize();
	reading.pages.least[PAGES_FILE] = reading.pages.most[PAGES_FILE] = file * getpagesize();
	reading.pages.rss[PAGES_ANON] = reading.pages.rss[PAGES_FILE] = 100000.0 * getpagesize();
	trail_add(trail, reading);
}

TEST(sweeps_of_anonymous_memory_and_of_a_file_add_up)
{
	struct trail trail = {};

	read_pages(&trail, 900, 900, 1800);
	read_pages(&trail, 1000, 1000, 2000);
	EXPECT_EQ(3000, lround(use_within(&trail, 1000).missing_per_s));
}

TEST(library_that_another_program_marks_is_no_sweep)
{
	struct trail trail = {};

	read_pages(&trail, 900, 900, 0);
	read_pages(&trail, 1000, 1000, 300);
	EXPECT_EQ(1000, lround(use_within(&trail, 1000).missing_per_s));
}

TEST_HARNESS_MAIN
