// SPDX-License-Identifier: GPL-2.0
/* The probes take a fair sample, and only of clean pages.  The file is real, and the time of the watch is made up. */
#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

#include "watch/probes.h"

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

/* This process is the target.  It has read the whole file, and the probes have seen that. */
static void begin(bool is_clean)
{
	char path[] = "/var/tmp/wsest-probes-XXXXXX";
	const int writing = mkstemp(path);
	struct account self = { .pid = getpid() };

	stay_on_this_cpu();
	for (size_t at = 0; at < FILE_BYTES; at += MIB)
		if (write(writing, buffer, MIB) != MIB)
			abort();
	if (is_clean)
		fsync(writing);
	close(writing);
	fd = open(path, O_RDONLY);
	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	probes = (struct probes){};
	sample = (struct sample){ .read_bytes = 1024.0 * MIB };
	probes_find_files(&probes, &(struct accounts){ .at = &self, .count = 1 }, &sample);
	probes.files.most_read_back = 0;
	probes_step(&probes, &sample, 0);
}

/* @share: of its time, for the probes. */
static void read_hot_part_until(double end_ms, double share)
{
	while (sample.time_ms < end_ms) {
		for (size_t at = 0; at < HOT_BYTES; at += MIB)
			if (pread(fd, buffer, MIB, at) != MIB)
				abort();
		sample.time_ms += 1000;
		probes.probing.ready_ms = 0;
		probes_step(&probes, &sample, share);
	}
}

static double end(void)
{
	unlink(probes.files.all.at[0]->path);
	return probes_estimate(&probes, &sample, true).low / MIB;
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
