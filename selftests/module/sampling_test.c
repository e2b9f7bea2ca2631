// SPDX-License-Identifier: GPL-2.0
/* Workloads with known answers, and the work that the fast path must not do. */
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>

#include "../lib/debugfs.h"

static void expect_hot_loops(struct __test_metadata *_metadata, size_t spread)
{
	static const size_t sizes[] = { 1 * MIB, 10 * MIB, 20 * MIB, 64 * MIB, 256 * MIB };
	struct subject *subject = subject_start();
	char *base = subject_region(subject, GIB, false);
	const char *target = track("%d", subject->pid);

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		subject_loop(subject, base, sizes[i], .spread = spread);
		wait_samples(target, 18);
		EXPECT_BYTES(sizes[i], target, "wss_bytes");
		EXPECT_LT(key(target, "missing_per_s"), 0.01 * sizes[i] / PAGE);
	}
	EXPECT_NEAR(GIB, key(target, "rss_bytes"), 4 * MIB);
	EXPECT_STREQ("live", word(target, "state"));
	EXPECT_STREQ("none", word(target, "caveats"));
}

TEST(hot_loops_contiguous)
{
	expect_hot_loops(_metadata, 0);
}

TEST(hot_loops_scattered)
{
	expect_hot_loops(_metadata, GIB);
}

/* An emulator's TLB may hide a missing flush, so count the flushes too. */
TEST(tlb_is_flushed_once_per_sample_that_cleared_bits)
{
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 16 * MIB, false);
	const char *target = track("%d", subject->pid);
	double flushes, samples;

	subject_loop(subject, base, 64 * PAGE);
	wait_samples(target, 12);
	flushes = statistic("flushes");
	samples = statistic("samples");
	wait_samples(target, 10);
	EXPECT_NEAR(statistic("samples") - samples, statistic("flushes") - flushes, 1);
	EXPECT_NEAR(64 * PAGE, key(target, "wss_anon_bytes"), 8 * PAGE);
}

/* Needs rseq off, as run-in-vm has it. */
TEST(moves_between_cpus_cause_no_misses)
{
	struct subject *subject = subject_start();
	const char *target;
	double entered;

	subject_loop(subject, subject_region(subject, MIB, false), MIB);
	target = track("%d window_ms=300", subject->pid);
	wait_samples(target, 2);
	entered = key(target, "missing_total");
	for (int move = 0; move < 3; move++) {
		cpu_set_t cpus = {};

		wait_samples(target, 4);
		CPU_SET(move % 2, &cpus);
		ASSERT_EQ(0, sched_setaffinity(subject->pid, sizeof(cpus), &cpus));
	}
	wait_samples(target, 2);
	EXPECT_EQ(entered, key(target, "missing_total"));
}

TEST(sweep_on_both_sides_of_its_period)
{
	/* Where each use is a fault, an emulator cannot keep up the higher rate. */
	const double rate = statistic("hardware_bits") ? 8192 : 3072, pages = 2 * rate;
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 20000 * PAGE, false);
	const char *shorter = track("%d window_ms=1000", subject->pid);
	const char *longer = track("%d window_ms=2500", subject->pid);

	subject_loop(subject, base, pages * PAGE, .rate = rate);
	wait_samples(shorter, 50);
	EXPECT_NEAR(rate * PAGE, key(shorter, "wss_bytes"), rate * PAGE / 10);
	EXPECT_NEAR(rate, key(shorter, "missing_per_s"), rate / 10);
	EXPECT_BYTES(pages * PAGE, longer, "wss_bytes");
	EXPECT_LT(key(longer, "missing_per_s"), rate / 100);

	ASSERT_EQ(0, set(shorter, "window_ms", "2450"));
	EXPECT_EQ(2500, key(shorter, "window_ms"));
	EXPECT_BYTES(pages * PAGE, shorter, "wss_bytes");
}

TEST(stopped_process_on_both_clocks)
{
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 64 * MIB, false);
	const char *wall = track("%d window_ms=500", subject->pid);
	const char *cpu = track("%d window_ms=500 clock=cpu", subject->pid);
	double walks;

	subject_loop(subject, base, 20 * MIB);
	wait_samples(wall, 12);
	kill(subject->pid, SIGSTOP);
	wait_samples(wall, 9);
	walks = statistic("walks");
	wait_samples(wall, 10);
	EXPECT_EQ(0, key(wall, "wss_bytes"));
	EXPECT_BYTES(20 * MIB, cpu, "wss_bytes");
	EXPECT_EQ(walks, statistic("walks"));
}

TEST(two_targets_share_each_walk)
{
	struct subject *subject = subject_start();
	const char *target = track("%d", subject->pid);
	double walks;

	subject_loop(subject, subject_region(subject, MIB, false), MIB);
	track("%d", subject->pid);
	track("tree:%d interval_ms=300", subject->pid);
	wait_samples(target, 4);
	walks = statistic("walks");
	wait_samples(target, 20);
	EXPECT_NEAR(20, statistic("walks") - walks, 4);
}

TEST(cold_tables_cost_little_time_and_memory)
{
	const double tables = GIB / (512 * PAGE);
	struct subject *subject = subject_start();
	char *base = subject_region(subject, GIB, false);
	const char *target;
	double visited;

	ASSERT_GT(subject_syscall(subject, SYS_mmap, 0, 64 * KIB * GIB, PROT_NONE,
				  MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1),
		  0);
	wait_until_all_is_freed();
	target = track("%d", subject->pid);
	subject_loop(subject, base, 20 * MIB);
	wait_samples(target, 5);
	visited = statistic("tables_visited");
	wait_samples(target, 10);
	EXPECT_LT((statistic("tables_visited") - visited) / 10, 20);
	EXPECT_LT(statistic("metadata_bytes"), (tables + 8) * 640 + 32 * KIB);
}

static void *sweep_forever(void *base)
{
	const struct pattern pattern = { base, GIB };
	struct pattern_state state = { .uses = (unsigned long)&state >> 12 };

	for (;;)
		pattern_step(&pattern, &state);
	return NULL;
}

static long start_threads(struct subject *subject, const long *arguments)
{
	pthread_t thread;

	for (int i = 0; i < 20; i++)
		pthread_create(&thread, NULL, sweep_forever, (void *)arguments[0]);
	return 0;
}

#define HOT (8 * MIB)

/* Use the start of a GiB, and between rounds hold the mmap lock, to change the rights of its end. */
static long use_and_protect(struct subject *subject, const long *arguments)
{
	char *const base = (char *)arguments[0];

	for (int writable = 0;; writable ^= PROT_WRITE) {
		for (size_t offset = 0; offset < HOT; offset += PAGE)
			__atomic_store_n(base + offset, 1, __ATOMIC_RELAXED);
		mprotect(base + GIB - 16 * MIB, 16 * MIB, PROT_READ | writable);
	}
	return 0;
}

/* With a wait for the lock at each table, no one sample gets through them all. */
TEST(first_walk_ends_though_the_lock_is_busy)
{
	struct subject *subject = subject_start();
	char *const base = subject_region(subject, GIB, false);
	const char *target;

	subject_post(subject, use_and_protect, (const long[6]){ (long)base });
	target = track("%d window_ms=60000", subject->pid);
	for (int i = 0; i < 100 && key(target, "wss_bytes") < HOT; i++)
		wait_samples(target, 1);
	EXPECT_BYTES(HOT, target, "wss_bytes");
}

TEST(twenty_threads_sweep_the_same_memory)
{
	struct subject *subject = subject_start();
	char *base = subject_region(subject, GIB, false);
	const char *target = track("%d interval_ms=500 window_ms=3000", subject->pid);

	subject_call(subject, start_threads, (const long[6]){ (long)base });
	wait_samples(target, 7);
	EXPECT_BYTES(GIB, target, "wss_bytes");
}

TEST(ages_and_history_tell_when)
{
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 64 * MIB, false);
	const char *target = track("%d interval_ms=20 window_ms=200", subject->pid);
	double old = 0, unseen = 0, before, after, now;
	struct table table;

	wait_samples(target, 2);
	before = key(target, "time_ms");
	subject_touch(subject, base, 16 * MIB, false);
	wait_samples(target, 2);
	after = key(target, "time_ms");
	wait_samples(target, 70);

	now = key(target, "time_ms");
	table = table_read(target, "ages");
	for (size_t row = 0; row < table.rows; row++) {
		const double age = table_number(&table, row, "age_ms");

		if (!table_number(&table, row, "seen"))
			unseen += table_number(&table, row, "bytes");
		else if (age > 0.9 * (now - after) && age < 1.1 * (now - before))
			old += table_number(&table, row, "bytes");
	}
	EXPECT_NEAR(16 * MIB, old, SLACK);
	EXPECT_NEAR(48 * MIB, unseen, 2 * MIB);
	EXPECT_NEAR(16 * MIB / PAGE, key(target, "missing_total"), 64);

	table = table_read(target, "history");
	ASSERT_GE(table.rows, 74);
	for (size_t row = 0; row < table.rows; row++)
		ASSERT_EQ(row + 1, table_number(&table, row, "sample"));
}

TEST_HARNESS_MAIN
