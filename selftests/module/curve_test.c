// SPDX-License-Identifier: GPL-2.0
/* Curves against theory, the adaptive window, phases, and the page cache. */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/param.h>

#include "../lib/debugfs.h"

/* The process's own code and stack, beside the pattern. */
#define OVERHEAD (24 * PAGE)

static void expect_curve(struct __test_metadata *_metadata, struct pattern pattern, int flags)
{
	static const char *const windows[] = { "500", "1000", "1500", "2500" };
	struct subject *subject;
	const char *targets[2];

	pattern.base = region_map(pattern.bytes, flags, false);
	subject = subject_start();
	subject_touch(subject, pattern.base, pattern.bytes, false);
	targets[0] = track("%d", subject->pid);
	targets[1] = track("tree:%d", subject->pid);
	subject_use(subject, pattern);
	wait_samples(targets[0], 30);
	set(targets[0], "reset", "1");
	set(targets[1], "reset", "1");
	wait_samples(targets[0], 40);

	for (size_t i = 0; i < 2 * ARRAY_SIZE(windows); i++) {
		const struct table curve = table_read(targets[i % 2], "curve");
		const size_t row = table_find(&curve, "window_ms", windows[i / 2]);
		const struct theory point = pattern_theory(&pattern, atof(windows[i / 2]) / 1000);

		EXPECT_NEAR(point.pages * PAGE, table_number(&curve, row, "wss_bytes"),
			    0.03 * point.pages * PAGE + OVERHEAD);
		EXPECT_NEAR(point.rate, table_number(&curve, row, "missing_per_s"),
			    0.1 * point.rate + 10);
	}
}

TEST(curve_of_a_loop)
{
	expect_curve(_metadata, (struct pattern){ .bytes = 20 * MIB }, MAP_PRIVATE);
}

TEST(curve_of_a_sweep)
{
	expect_curve(_metadata, (struct pattern){ .bytes = 16384 * PAGE, .rate = 8192 },
		     MAP_SHARED);
}

TEST(curve_of_independent_uses)
{
	expect_curve(_metadata, (struct pattern){ .bytes = 128 * MIB, .rate = 20000, .skew = 4 },
		     MAP_PRIVATE);
}

static double misses_at(const struct table *mrc, double bytes, const char *column)
{
	size_t row = 0;

	while (row + 1 < mrc->rows && table_number(mrc, row + 1, "memory_bytes") <= bytes)
		row++;
	return table_number(mrc, row, column);
}

TEST(cycle_misses_below_its_size_and_not_above)
{
	const double rate = 128 * MIB / PAGE;
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 256 * MIB, false);
	const char *target = track("%d", subject->pid);
	struct table mrc;

	subject_loop(subject, base, 256 * MIB, .rate = rate);
	wait_samples(target, 25);
	set(target, "reset", "1");
	wait_samples(target, 25);
	mrc = table_read(target, "mrc");
	EXPECT_NEAR(rate, misses_at(&mrc, 210 * MIB, "misses_low_per_s"), rate / 10);
	EXPECT_NEAR(rate, misses_at(&mrc, 250 * MIB, "misses_high_per_s"), rate / 10);
	EXPECT_EQ(0, misses_at(&mrc, 290 * MIB, "misses_per_s"));
	EXPECT_EQ(1, misses_at(&mrc, 4 * MIB, "lower_bound"));
}

TEST(adaptive_window_follows_a_tenfold_change)
{
	static const double periods_ms[] = { 200, 2000, 200 };
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 16 * MIB, false);
	const char *target = track("%d interval_ms=20 window_ms=auto", subject->pid);

	for (size_t i = 0; i < ARRAY_SIZE(periods_ms); i++) {
		const double period = periods_ms[i], start = key(target, "time_ms");
		/* The long period has settled well before ten of them have passed. */
		const double settled = start + (period < 1000 ? 10 : 3) * period;
		unsigned int changes = 0;
		double window;

		subject_loop(subject, base, 16 * MIB, .rate = 16 * MIB / PAGE * 1000 / period);
		while (key(target, "time_ms") < settled)
			wait_samples(target, 2);
		window = key(target, "window_ms");
		while (key(target, "time_ms") < settled + 2500) {
			const double now = key(target, "window_ms");

			ASSERT_TRUE(now >= period && now <= 3 * period)
			TH_LOG("window %.0f for period %.0f", now, period);
			changes += now != window;
			window = now;
			wait_samples(target, 2);
		}
		EXPECT_LE(changes, 1);
	}
	EXPECT_STREQ("auto\n", get(target, "window_ms"));
}

TEST(phase_changes_at_one_size_and_only_then)
{
	struct subject *subject = subject_start(), *sweeper = subject_start();
	char *base = subject_region(subject, 64 * MIB, false);
	const char *target, *steady;
	struct table history;
	double flagged = 0;

	subject_loop(sweeper, subject_region(sweeper, 64 * MIB, false), 64 * MIB,
		     .rate = 16 * MIB / PAGE);
	subject_loop(subject, base, 32 * MIB);
	target = track("%d window_ms=500", subject->pid);
	steady = track("%d window_ms=500", sweeper->pid);
	wait_samples(target, 25);
	EXPECT_EQ(0, key(target, "phase_changes"));

	subject_loop(subject, base + 32 * MIB, 32 * MIB);
	wait_samples(target, 25);
	history = table_read(target, "history");
	for (size_t row = 0; row < history.rows; row++)
		flagged += table_number(&history, row, "phase_change");
	EXPECT_EQ(1, flagged);
	EXPECT_EQ(0, key(steady, "phase_changes"));
}

static long read_range(struct subject *subject, const long *arguments)
{
	static char buffer[256 * KIB];

	for (long done = 0; done < arguments[2]; done += sizeof(buffer))
		if (pread(arguments[0], buffer, MIN((long)sizeof(buffer), arguments[2] - done),
			  arguments[1] + done) < 0)
			return -1;
	return 0;
}

static bool kernel_tells_of_reads(void)
{
	return strstr(slurp("/proc/kallsyms"), "__traceiter_mm_filemap_get_pages");
}

TEST(page_cache_is_aged_where_the_kernel_tells)
{
	const int fd = open(getenv("TMPDIR") ?: "/var/tmp", O_TMPFILE | O_RDWR, 0600);
	struct subject *subject = subject_start();
	const char *target;

	if (!kernel_tells_of_reads()) {
		EXPECT_EQ(EOPNOTSUPP, put(WSEST_ROOT "/track", "%d cache=on", subject->pid));
		return;
	}
	ASSERT_EQ(0, ftruncate(fd, GIB));
	target = track("%d cache=on window_ms=3000", subject->pid);
	ASSERT_EQ(0, subject_call(subject, read_range, (const long[6]){ fd, 0, GIB }));
	for (const double start = key(target, "time_ms"); key(target, "time_ms") < start + 3500;)
		subject_call(subject, read_range, (const long[6]){ fd, 300 * MIB, 100 * MIB });
	EXPECT_NEAR(100 * MIB, key(target, "wss_cache_bytes"), 5 * MIB);
	EXPECT_LT(key(target, "wss_bytes"), 2 * MIB);
}

TEST(a_stream_reads_nothing_again)
{
	const int fd = open(getenv("TMPDIR") ?: "/var/tmp", O_TMPFILE | O_RDWR, 0600);
	const long step = MIB + 100;
	struct subject *subject = subject_start();
	const char *target;

	if (!kernel_tells_of_reads())
		SKIP(return, "this kernel has no tracepoint for reads");
	ASSERT_EQ(0, ftruncate(fd, GIB));
	target = track("%d cache=on", subject->pid);
	/* Each read ends within a page, and the next begins there. */
	for (long at = 0; at < 8 * step; at += step) {
		ASSERT_EQ(0, subject_call(subject, read_range, (const long[6]){ fd, at, step }));
		wait_samples(target, 2);
	}
	EXPECT_EQ(0, key(target, "cache_reread_total"));
	subject_call(subject, read_range, (const long[6]){ fd, MIB, 3 * MIB });
	wait_samples(target, 2);
	EXPECT_EQ(3 * MIB / getpagesize(), key(target, "cache_reread_total"));
}

TEST_HARNESS_MAIN
