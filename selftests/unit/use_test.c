// SPDX-License-Identifier: GPL-2.0
/* The figures that the source "proc" takes from two readings of a process. */
#include <unistd.h>

#include "source/proc/mapped.h"

#include "../lib/harness.h"

/* Of 10,000 resident pages, which so many @users map. */
static struct vma mapping(uint64_t file, const char *permissions, int users, int referenced)
{
	const uint64_t bytes = 10000ULL * getpagesize();

	return (struct vma){ .range = { file * bytes, (file + 1) * bytes },
			     .permissions = permissions,
			     .name = file ? "/usr/lib/file" : "",
			     .file = file,
			     .rss = bytes,
			     .pss = bytes / users,
			     .shared = users > 1 ? bytes : 0,
			     .referenced = (double)referenced * getpagesize() };
}

/* In the last 100 ms of a window, 100 anonymous pages are referenced anew, and 300 of a file. */
static struct trail trail_with_file(const char *permissions, int users)
{
	struct trail trail = {};

	for (int step = 0; step < 2; step++) {
		struct vma both[] = { mapping(0, "rw-p", 1, 900 + 100 * step),
				      mapping(1, permissions, users, 300 * step) };
		const struct vmas vmas = { .at = both, .count = 2 }, *const process = &vmas;

		trail_add(&trail, (struct reading){ 900 + 100 * step, overlap_of(&process, 1) });
	}
	return trail;
}

TEST(own_code_and_shared_data_count)
{
	const struct trail both[] = { trail_with_file("r-xp", 1), trail_with_file("r--s", 4) };

	for (int i = 0; i < 2; i++) {
		EXPECT_EQ(4000, lround(use_within(&both[i], 1000).missing_per_s));
		EXPECT_EQ(400, lround(trail_reuse_bytes(&both[i]) / getpagesize()));
	}
}

TEST(library_that_other_programs_mark_does_not)
{
	const struct trail trail = trail_with_file("r-xp", 4);

	EXPECT_EQ(1000, lround(use_within(&trail, 1000).missing_per_s));
	EXPECT_EQ(100, lround(trail_reuse_bytes(&trail) / getpagesize()));
}

static void read_mapped(struct mapped_reuse *reuse, double age_ms, struct vma vma, bool has_window)
{
	const struct vmas vmas = { .at = &vma, .count = 1 }, *const process = &vmas;

	mapped_add_reading(reuse, &(struct reading){ age_ms, overlap_of(&process, 1) }, has_window);
}

/* A file is scanned, and a fifth of it is used again.  Before a window has passed, half of it goes.  Return: the pages that are needed. */
static long needed_after_loss(bool is_unmapped)
{
	struct vma file = mapping(1, "r--s", 1, 10000);
	struct mapped_reuse reuse = {};

	read_mapped(&reuse, 1000, file, true);
	mapped_note_clear(&reuse, file.rss);
	file.referenced /= 5;
	file.rss = file.pss /= 2;
	file.range.end -= is_unmapped ? (uint64_t)file.rss : 0;
	read_mapped(&reuse, 500, file, false);
	read_mapped(&reuse, 1000, file, true);
	return lround(mapped_estimate(&reuse, file.rss).low / getpagesize());
}

TEST(pages_that_are_evicted_before_they_are_judged_are_not_needed)
{
	EXPECT_EQ(2000, needed_after_loss(false));
	EXPECT_EQ(10000, needed_after_loss(true));
}

/* Four processes run the same 1000 pages of a program that has 9000, and each reports them all. */
TEST(no_more_is_reused_than_is_mapped)
{
	struct vma program = mapping(1, "r-xp", 1, 9000);
	const struct vmas vmas = { .at = &program, .count = 1 };
	const struct vmas *const processes[] = { &vmas, &vmas, &vmas, &vmas };
	struct mapped_reuse reuse = {};

	program.rss = program.shared = program.referenced = 1000.0 * getpagesize();
	program.pss = program.rss / 4;
	mapped_note_clear(&reuse, program.rss);
	mapped_add_reading(&reuse, &(struct reading){ 1000, overlap_of(processes, 4) }, true);
	EXPECT_EQ(1000, lround(mapped_estimate(&reuse, program.rss).high / getpagesize()));
}

TEST_HARNESS_MAIN
