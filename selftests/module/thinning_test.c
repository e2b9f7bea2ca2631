// SPDX-License-Identifier: GPL-2.0
/* Past a budget of accessed bits, the figures are estimates, and the other pages are left alone. */
#include <sys/mman.h>

#include "../lib/debugfs.h"

#define BUDGET 30000
#define THIN "max_bits_per_s=30000"
#define HOT (16384 * PAGE)
#define FEW (1024 * PAGE)

#define EXPECT_ESTIMATE(expected, target, name) \
	EXPECT_NEAR(expected, key(target, name), 0.06 * (expected))

/* Bytes whose accessed bit is clear, by the kernel's own count. */
static double unreferenced(pid_t pid)
{
	const char *const rollup = slurp(format("/proc/%d/smaps_rollup", pid));

	return (atof(strstr(rollup, "Rss:") + 4) - atof(strstr(rollup, "Referenced:") + 11)) * KIB;
}

static void wait_until_exact(const char *target)
{
	for (int i = 0; i < 200 && key(target, "one_in") > 1; i++)
		wait_samples(target, 1);
}

TEST(budget_holds_and_the_estimate_has_an_interval)
{
	struct subject *subject = subject_start();
	char *const base = subject_region(subject, 2 * HOT, false);
	const char *target = track("%d " THIN, subject->pid);
	double bits, time;

	subject_loop(subject, base, HOT, .spread = 2 * HOT);
	wait_samples(target, 25);
	bits = key(target, "bits_taken_total");
	time = key(target, "time_ms");
	wait_samples(target, 20);
	bits = (key(target, "bits_taken_total") - bits) * 1000 / (key(target, "time_ms") - time);
	EXPECT_NEAR(0.65 * BUDGET, bits, 0.4 * BUDGET);
	EXPECT_TRUE(has_caveat(target, "thinned"));
	EXPECT_TRUE(key(target, "one_in") >= 2);
	EXPECT_ESTIMATE(HOT, target, "wss_bytes");
	EXPECT_ESTIMATE(HOT, target, "wss_anon_bytes");
	EXPECT_NEAR(2 * HOT, key(target, "rss_anon_bytes"), 2 * MIB + SLACK);
	EXPECT_NEAR(0.05 * HOT, key(target, "wss_high_bytes") - key(target, "wss_low_bytes"),
		    0.049 * HOT);

	/* With every bit set, one sample takes those of the pages that are followed, and no others. */
	subject_use(subject, (struct pattern){});
	bits = key(target, "one_in");
	subject_touch(subject, base, 2 * HOT, false);
	wait_samples(target, 2);
	EXPECT_TRUE(unreferenced(subject->pid) < 2 * HOT / bits + 4 * MIB);
}

TEST(share_follows_up_and_down_with_no_jump)
{
	struct subject *subject = subject_start();
	char *const base = subject_region(subject, HOT, false);
	const char *target = track("%d window_ms=500 " THIN, subject->pid);
	struct table history;
	size_t fallen;

	subject_loop(subject, base, FEW);
	wait_samples(target, 8);
	EXPECT_EQ(1, key(target, "one_in"));
	EXPECT_EQ(key(target, "wss_low_bytes"), key(target, "wss_high_bytes"));
	EXPECT_BYTES(FEW, target, "wss_bytes");

	subject_loop(subject, base, HOT);
	ASSERT_TRUE(wait_caveat(target, "thinned", 50));
	wait_samples(target, 8);
	EXPECT_NEAR(HOT, key(target, "peak_wss_bytes"), 0.03 * HOT);

	subject_loop(subject, base, FEW);
	wait_samples(target, 7);
	fallen = key(target, "samples");
	wait_until_exact(target);
	wait_samples(target, 3);
	EXPECT_FALSE(has_caveat(target, "thinned"));
	history = table_read(target, "history");
	for (size_t row = fallen; row < history.rows; row++)
		EXPECT_NEAR(FEW, table_number(&history, row, "wss_bytes"), 0.1 * FEW);
	EXPECT_NEAR(HOT / PAGE, key(target, "missing_total"), 0.05 * HOT / PAGE);
}

/* The small set lies in one page table, which a share that was chosen for the large one leaves out. */
TEST(interval_holds_through_bursts_and_each_shrink_becomes_exact)
{
	const size_t large = 1000 * MIB, small = 256 * PAGE;
	struct subject *subject = subject_start();
	char *const base = subject_region(subject, large, false);
	const char *target = track("%d max_bits_per_s=60000", subject->pid);
	int judged = 0, held = 0;

	for (int burst = 0; burst < 4; burst++) {
		struct table history;
		double shrunk;

		subject_loop(subject, base, large);
		wait_samples(target, burst ? 20 : 60);
		EXPECT_TRUE(has_caveat(target, "thinned"));
		subject_loop(subject, base + burst * 101 * HUGE_PAGE % large, small);
		wait_samples(target, 1);
		shrunk = key(target, "time_ms");
		while (key(target, "time_ms") < shrunk + 3000)
			wait_samples(target, 1);
		EXPECT_EQ(1, key(target, "one_in"));
		EXPECT_BYTES(small, target, "wss_bytes");

		history = table_read(target, "history");
		for (size_t row = 0; row < history.rows; row++) {
			if (table_number(&history, row, "time_ms") < shrunk + 1100)
				continue;
			judged++;
			held += table_number(&history, row, "wss_low_bytes") <= small + SLACK &&
				table_number(&history, row, "wss_high_bytes") >= small;
		}
	}
	EXPECT_GE(judged, 20);
	EXPECT_GE(held, judged * 3 / 4);
}

TEST(missing_rate_and_curves_scale)
{
	struct subject *subject = subject_start();
	char *const base = subject_region(subject, HOT, false);
	const char *target = track("%d max_bits_per_s=2500", subject->pid);
	struct table mrc;

	/* Round in two seconds: each use is missing from a window of one, and faults in less memory. */
	subject_loop(subject, base, HOT, .rate = 8192);
	wait_samples(target, 30);
	ASSERT_EQ(0, set(target, "reset", "1"));
	wait_samples(target, 20);
	EXPECT_TRUE(key(target, "one_in") >= 4);
	EXPECT_NEAR(8192, key(target, "missing_per_s"), 0.1 * 8192);
	EXPECT_NEAR(HOT / 2, key(target, "wss_bytes"), 0.05 * HOT);
	mrc = table_read(target, "mrc");
	for (size_t row = 0; row < mrc.rows; row++) {
		const double size = table_number(&mrc, row, "memory_bytes");

		if (size < 0.8 * HOT || size > 1.2 * HOT)
			EXPECT_NEAR(size < HOT ? 8192 : 0, table_number(&mrc, row, "misses_per_s"),
				    0.1 * 8192);
	}
	EXPECT_TRUE(table_number(&mrc, mrc.rows - 1, "memory_bytes") > 0.9 * HOT);
}

/* Each maps the file at an address of its own, and all have their parent's heap. */
TEST(members_choose_the_same_shared_pages)
{
	const int fd = memfd_create("shared", 0);
	struct subject *parent, *workers[3];
	const char *target;
	char *heap;

	ASSERT_EQ(0, ftruncate(fd, HOT));
	parent = subject_start();
	heap = subject_region(parent, HOT, false);
	target = track("tree:%d max_bits_per_s=10000 " PATIENT, parent->pid);
	for (long i = 0; i < 3; i++) {
		char *file;

		workers[i] = subject_fork(parent);
		subject_syscall(workers[i], SYS_mmap, 0, (1 + 77 * i) * PAGE, PROT_NONE, MAP_SHARED,
				fd);
		file = (char *)subject_syscall(workers[i], SYS_mmap, 0, HOT, PROT_READ | PROT_WRITE,
					       MAP_SHARED, fd);
		subject_touch(workers[i], heap, HOT, true);
		subject_touch(workers[i], file, HOT, true);
		subject_loop(workers[i], file, HOT, .read = true);
	}
	wait_samples(target, 25);
	EXPECT_TRUE(has_caveat(target, "thinned"));
	EXPECT_ESTIMATE(HOT, target, "wss_shmem_bytes");
	EXPECT_ESTIMATE(HOT, target, "wss_anon_bytes");
	EXPECT_ESTIMATE(HOT, target, "rss_shmem_bytes");
}

/* Every page of HOT takes 164,000 bits a second at 100 ms, and 33,000 at 500 ms. */
TEST(dear_samples_are_spaced_out_before_they_are_thinned)
{
	struct subject *subject = subject_start();
	char *const base = subject_region(subject, HOT, false);
	const char *target = track("%d max_bits_per_s=60000 max_interval_ms=60000", subject->pid);

	subject_loop(subject, base, FEW);
	wait_samples(target, 12);
	EXPECT_EQ(100, key(target, "effective_interval_ms"));

	subject_loop(subject, base, HOT);
	wait_samples(target, 7);
	EXPECT_EQ(500, key(target, "effective_interval_ms"));
	EXPECT_EQ(1, key(target, "one_in"));
	EXPECT_BYTES(HOT, target, "wss_bytes");

	subject_loop(subject, base, FEW);
	wait_samples(target, 7);
	EXPECT_EQ(100, key(target, "effective_interval_ms"));
}

/* The budget would pay for one page in two, but one in eight is precise enough. */
TEST(no_more_pages_are_sampled_than_the_estimate_needs)
{
	struct subject *subject = subject_start();
	char *const base = subject_region(subject, 5 * HOT, false);
	const char *target = track("%d interval_ms=250 max_bits_per_s=200000", subject->pid);

	subject_loop(subject, base, 5 * HOT);
	wait_samples(target, 22);
	EXPECT_EQ(8, key(target, "one_in"));
	EXPECT_NEAR(5 * HOT, key(target, "wss_bytes"), 0.02 * 5 * HOT);
}

TEST(exact_target_wins_while_it_lasts)
{
	struct subject *subject = subject_start();
	char *const base = subject_region(subject, 2 * HOT, false);
	const char *thin = track("%d window_ms=500 " THIN, subject->pid), *exact;

	subject_loop(subject, base, HOT, .spread = 2 * HOT);
	ASSERT_TRUE(wait_caveat(thin, "thinned", 50));
	exact = track("%d window_ms=500", subject->pid);
	wait_samples(exact, 9);
	EXPECT_EQ(1, key(exact, "one_in"));
	EXPECT_BYTES(HOT, exact, "wss_bytes");
	EXPECT_BYTES(HOT, thin, "wss_bytes");
	ASSERT_EQ(0, put(WSEST_ROOT "/untrack", "%s", exact));
	EXPECT_TRUE(wait_caveat(thin, "thinned", 50));
}

TEST_HARNESS_MAIN
