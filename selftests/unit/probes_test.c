// SPDX-License-Identifier: GPL-2.0
/* The probes take a fair sample, and only of clean pages.  The file is real, and the time of the watch is made up. */
#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

#include "watch/missed_files.h"
#include "watch/read_reuse.h"

#include "../lib/harness.h"

#define FILE_BYTES (64 * MIB)
#define HOT_BYTES (16 * MIB)

static struct probes probes;
static struct sample sample;
static char buffer[MIB];
static int fd;

/* A new page cannot be dropped from another CPU while it waits in the batch of the one that read it.  In made-up time it would wait for ever. */
static void stay_on_this_cpu(void)
{
	cpu_set_t one;

	CPU_ZERO(&one);
	CPU_SET(sched_getcpu(), &one);
	sched_setaffinity(0, sizeof(one), &one);
}

/* Return: a descriptor for reading it. */
static int make_file(size_t bytes, bool is_clean)
{
	char path[] = "/var/tmp/wsest-probes-XXXXXX";
	const int writing = mkstemp(path);

	for (size_t at = 0; at < bytes; at += MIB)
		if (write(writing, buffer, MIB) != MIB)
			abort();
	if (is_clean)
		fsync(writing);
	close(writing);
	return open(path, O_RDONLY);
}

static void find_files(void)
{
	struct account self = { .pid = getpid() };

	probes.files.look_ms = probes.files.lookout_bytes = 0;
	read_files_follow(&probes.files, &(struct accounts){ .at = &self, .count = 1 },
			  sample.time_ms, sample.read_bytes);
}

/* This process is the target.  It has read the whole file, and the probes have seen that. */
static void begin(bool is_clean)
{
	stay_on_this_cpu();
	fd = make_file(FILE_BYTES, is_clean);
	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	/* The file is older than the watch, so it is no spill. */
	probes = (struct probes){ .files.began_unix_ms = INFINITY };
	sample = (struct sample){ .read_bytes = 1024.0 * MIB };
	find_files();
	probes_step(&probes, &sample, 0);
}

/* Each second it reads @bytes, from every @stride, and then there is a round.  @share: of its time, for the probes. */
static void read_until(double end_ms, double share, size_t bytes, size_t stride)
{
	while (sample.time_ms < end_ms) {
		for (size_t at = 0; at < bytes; at += stride)
			if (pread(fd, buffer, MIB, at) != MIB)
				abort();
		sample.time_ms += 1000;
		probes.probing.ready_ms = 0;
		probes_step(&probes, &sample, share);
	}
}

static void read_hot_part_until(double end_ms, double share)
{
	read_until(end_ms, share, HOT_BYTES, MIB);
}

/* Return: in MiB. */
static struct read_reuse end_with_range(void)
{
	const struct read_reuse reuse = read_reuse_estimate(&probes, &sample, true);

	vector_for_each(file, &probes.files.all)
		if (strstr((*file)->path, "/wsest-probes-"))
			unlink((*file)->path);
	close(fd);
	return (struct read_reuse){ reuse.cached / MIB, reuse.low / MIB, reuse.high / MIB };
}

static double end(void)
{
	return end_with_range().low;
}

TEST(idle_pages_that_the_kernel_has_evicted_are_in_the_sample)
{
	double needed;

	begin(true);
	posix_fadvise(fd, HOT_BYTES, 0, POSIX_FADV_DONTNEED);
	read_hot_part_until(30000, 100);
	needed = end();
	EXPECT_TRUE(needed >= 15 && needed <= 20)
	TH_LOG("%.1f MiB", needed);
}

/* Memory is short for most of the watch, so only the first few probes have long been out. */
TEST(late_probes_count_whether_or_not_they_return)
{
	double needed;

	begin(true);
	read_hot_part_until(1000, 100);
	read_hot_part_until(50000, 0);
	read_hot_part_until(60000, 100);
	needed = end();
	EXPECT_TRUE(needed >= 15 && needed <= 24)
	TH_LOG("%.1f MiB", needed);
}

/* As if the machine had stood still during the first round.  At that price, the whole watch would pay for three misses. */
TEST(one_slow_moment_does_not_set_the_price_of_all_probes)
{
	double needed;

	begin(true);
	read_hot_part_until(1000, 0.02);
	probes.miss_ms = 400;
	read_hot_part_until(60000, 0.02);
	needed = end();
	EXPECT_TRUE(probes.miss_ms < 100 && needed >= 12 && needed <= 24)
	TH_LOG("%.1f MiB, at %.1f ms a miss", needed, probes.miss_ms);
}

/* The probes return once.  Memory is then short until the last second, so none can return again. */
TEST(a_probe_that_was_dropped_again_too_late_is_in_doubt)
{
	double high;

	begin(true);
	read_hot_part_until(2000, 100);
	read_hot_part_until(19000, 0);
	read_hot_part_until(20000, 100);
	high = end_with_range().high;
	EXPECT_TRUE(high >= 16 && high <= 24)
	TH_LOG("%.1f MiB", high);
}

/* It comes back to its hot part only in the last seconds, and ends before that shows twice. */
TEST(a_late_return_that_no_stream_explains_is_in_doubt)
{
	double high;

	begin(true);
	read_until(18000, 100, 0, MIB);
	read_hot_part_until(20000, 100);
	high = end_with_range().high;
	EXPECT_TRUE(high >= 16 && high <= 24)
	TH_LOG("%.1f MiB", high);
}

/* A quarter of the file has returned too lately to be judged, as above, but just as much returned before and stayed out. */
TEST(late_returns_that_a_stream_explains_are_not_in_doubt)
{
	double high;

	begin(true);
	read_until(1000, 100, 0, MIB);
	for (size_t at = 0; at < FILE_BYTES; at += MIB) {
		ASSERT_EQ(MIB, pread(fd, buffer, MIB, at));
		read_until(sample.time_ms + 1000, 100, 0, MIB);
	}
	high = end_with_range().high;
	EXPECT_TRUE(high <= 2)
	TH_LOG("%.1f MiB", high);
}

/* The first file is idle.  One of 16 MiB is found as the target ends, by when that has read @read_mib in all. */
static double high_with_late_file(double read_mib)
{
	begin(true);
	read_until(20000, 100, 0, MIB);
	close(fd);
	fd = make_file(HOT_BYTES, true);
	find_files();
	sample.read_bytes = read_mib * MIB;
	sample.state = EXITED;
	probes_step(&probes, &sample, 100);
	return end_with_range().high;
}

TEST(a_file_that_is_found_at_the_end_is_in_doubt_unless_one_pass_explains_the_reads)
{
	const double reread = high_with_late_file(1024), streamed = high_with_late_file(80);

	EXPECT_TRUE(reread >= 16 && reread <= 20 && streamed <= 4)
	TH_LOG("%.1f and %.1f MiB", reread, streamed);
}

/* As if the rounds had used up their share of the CPU. */
TEST(a_probe_that_nobody_has_looked_at_is_not_idle)
{
	double high;

	begin(true);
	read_until(2000, 100, 0, MIB);
	sample.time_ms = 20000;
	high = end_with_range().high;
	EXPECT_TRUE(high >= 16)
	TH_LOG("%.1f MiB", high);
}

/* Both use 16 MiB.  The block has one edge, and the pieces have 31, of which each may be off by a probe. */
TEST(a_block_is_known_better_than_scattered_pieces)
{
	struct read_reuse block, pieces;

	begin(true);
	read_hot_part_until(20000, 100);
	block = end_with_range();
	begin(true);
	read_until(20000, 100, FILE_BYTES, 4 * MIB);
	pieces = end_with_range();
	EXPECT_TRUE(block.high >= 16 && block.high - block.low < 1 &&
		    pieces.high - pieces.low > 1.5)
	TH_LOG("%.1f to %.1f MiB, and %.1f to %.1f", block.low, block.high, pieces.low,
	       pieces.high);
}

/* It reads 32 MiB in pieces, at random, and so slowly that a third of them are not read in the whole watch. */
TEST(pages_that_are_used_at_random_and_have_not_returned_are_in_doubt)
{
	const size_t piece = 256 * KIB, pieces = 32 * MIB / piece;
	double sum = 0;

	srand(1);
	for (int run = 0; run < 4; run++) {
		begin(true);
		for (int second = 0; second < 32; second++) {
			for (size_t i = 0; i < pieces / 32; i++)
				if (pread(fd, buffer, piece, rand() % pieces * piece) < 0)
					abort();
			read_until(sample.time_ms + 1000, 100, 0, MIB);
		}
		sum += end_with_range().high;
	}
	EXPECT_TRUE(sum / 4 >= 27 && sum / 4 <= 40)
	TH_LOG("%.1f MiB", sum / 4);
}

/* The disk takes 20 ms.  After a minute of rest the target reads everything, so every probe that is out costs it a miss. */
TEST(probes_cost_at_most_twice_their_share_if_all_return)
{
	double misses = 0;

	begin(true);
	probes.miss_ms = 20;
	probes.timing_ms = INFINITY;
	read_until(60000, 0.01, 0, MIB);
	read_until(63000, 0.01, FILE_BYTES, MIB);
	vector_for_each(probe, &probes.probed.at->probes)
		misses += probe->returns + probe->is_out;
	end();
	EXPECT_TRUE(misses >= 20 && 20 * misses <= 0.02 * 63000 + 50)
	TH_LOG("%.0f misses", misses);
}

/*
 * Ten known files of 1 MiB are read again after every @cycle MiB.  Each was sighted once, in a directory of its own.
 * Another, of @open_mib, stays open.  The probes have shown @needed_mib.
 */
static long missed_mib(double cycle, double open_mib, double needed_mib)
{
	struct read_files files = {};
	struct read_file known[10], open_file = { .bytes = open_mib * MIB, .open_scans = 100 };

	*vector_push(&files.all) = &open_file;
	for (size_t i = 0; i < ARRAY_SIZE(known); i++) {
		known[i] = (struct read_file){ .length = MIB,
					       .bytes = MIB,
					       .sightings = 1,
					       .directory = i + 1,
					       .read_at = GIB,
					       .cycle_bytes = cycle * MIB };
		*vector_push(&files.all) = &known[i];
		*vector_push(&files.directories) = (struct watched_directory){ .sightings = 1 };
	}
	return lround(missed_files_bytes(&files, 0, needed_mib * MIB) / MIB);
}

TEST(files_that_were_not_found_are_bounded_by_the_cycle_and_by_the_sightings)
{
	EXPECT_EQ(0, missed_mib(0, 400, 0));
	EXPECT_EQ(60, missed_mib(60, 400, 0));
	EXPECT_EQ(100, missed_mib(5000, 400, 0));
}

TEST(known_files_take_their_part_of_the_cycle_as_far_as_they_are_read)
{
	EXPECT_EQ(50, missed_mib(60, 400, 300));
	EXPECT_EQ(58, missed_mib(60, 400, 2));
}

TEST(a_cycle_that_no_known_file_explains_is_of_files_that_were_not_found)
{
	EXPECT_EQ(4990, missed_mib(5000, 0.1, 0));
}

/* Another process can make the kernel write the file meanwhile, so this has a few tries. */
TEST(dirty_pages_stay)
{
	double fewest = INFINITY;

	for (int try = 0; try < 5 && fewest; try++) {
		begin(false);
		read_hot_part_until(4000, 100);
		end();
		fewest = fmin(fewest, probes.drops);
	}
	EXPECT_EQ(0, lround(fewest));
}

TEST_HARNESS_MAIN
