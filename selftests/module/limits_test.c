// SPDX-License-Identifier: GPL-2.0
/* The module's limits: no process and no tool can take what the others need. */
#include <fcntl.h>
#include <sys/mman.h>

#include "../lib/debugfs.h"

#define TRACK WSEST_ROOT "/track"
#define PARAMETERS "/sys/module/wsest/parameters/"

/* Each test sets both, whatever the one before has left.  0 bytes is the default. */
#define SET_LIMITS(percent, bytes)                                          \
	ASSERT_EQ(0, put(PARAMETERS "cpu_budget_percent", "%d", percent) || \
			     put(PARAMETERS "max_metadata_bytes", "%.0f", (double)(bytes)))

TEST(targets_leave_room_for_people)
{
	const int fd = open(TRACK, O_WRONLY), most = 8192;
	struct subject *subject = subject_start();
	int count = 0;

	SET_LIMITS(100, 0);
	while (dprintf(fd, "%d name=t%d interval_ms=600000 until=close priority=background",
		       subject->pid, count) > 0)
		count++;
	EXPECT_EQ(ENOSPC, errno);
	EXPECT_EQ(most - 128, count);
	for (; count < most; count++)
		ASSERT_LT(0, dprintf(fd, "%d name=t%d interval_ms=600000 until=close", subject->pid,
				     count));
	EXPECT_EQ(ENOSPC, put(TRACK, "%d", getpid()));
	EXPECT_EQ(most, statistic("max_targets"));
	EXPECT_EQ(0, system("[ $(grep -ls ^wsest /proc/[0-9]*/comm | wc -l) -le 8 ]"));

	/* An exited target gives up its slot. */
	subject_kill(subject);
	ASSERT_EQ(0, set("t7", "interval_ms", "10"));
	wait_samples("t7", 100);
	track("%d", getpid());
	EXPECT_NE(0, access(WSEST_ROOT "/t7", F_OK));
	close(fd);
}

TEST(metadata_degrades_with_a_caveat)
{
	struct subject *subject = subject_start();
	const char *target;
	double most;

	wait_until_all_is_freed();
	target = track("%d", subject->pid);
	most = statistic("metadata_bytes") + 32 * KIB;
	SET_LIMITS(100, most);
	subject_loop(subject, subject_region(subject, 65536 * PAGE, false), 65536 * PAGE);
	EXPECT_TRUE(wait_caveat(target, "metadata-limit", 10));
	EXPECT_LE(statistic("metadata_bytes"), most);

	SET_LIMITS(100, 0);
	wait_samples(target, 15);
	EXPECT_BYTES(65536 * PAGE, target, "wss_bytes");
	EXPECT_FALSE(has_caveat(target, "metadata-limit"));
}

static long touch_each_table(struct subject *subject, const long *arguments)
{
	char *const base = region_map(arguments[0] * 512 * PAGE, MAP_PRIVATE, false);

	for (long table = 0; table < arguments[0]; table++)
		base[table * 512 * PAGE] = 1;
	return 0;
}

/* 8000 tables would take 4.7 MiB of ages. */
TEST(sparse_process_degrades_alone)
{
	struct subject *sparse = subject_start(), *plain = subject_start();
	const char *greedy, *later;

	wait_until_all_is_freed();
	SET_LIMITS(100, 2 * MIB);
	subject_call(sparse, touch_each_table, (const long[6]){ 8000 });
	greedy = track("%d", sparse->pid);
	EXPECT_TRUE(wait_caveat(greedy, "metadata-limit", 3));

	subject_loop(plain, subject_region(plain, 128 * MIB, false), 128 * MIB);
	later = track("%d", plain->pid);
	wait_samples(later, 14);
	EXPECT_BYTES(128 * MIB, later, "wss_bytes");
	EXPECT_FALSE(has_caveat(later, "metadata-limit"));
}

TEST(costly_target_is_stretched_and_tiny_one_is_not)
{
	struct subject *big = subject_start(), *tiny = subject_start();
	char *base = subject_region(big, GIB, false);
	const char *costly, *cheap;
	double last_use_ms;

	subject_loop(big, base, 256 * MIB, .spread = GIB);
	SET_LIMITS(3, 0);
	costly = track("%d interval_ms=10 window_ms=2000", big->pid);
	cheap = track("%d interval_ms=200", tiny->pid);
	wait_samples(cheap, 20);
	EXPECT_TRUE(has_caveat(costly, "stretched"));
	EXPECT_GT(key(costly, "effective_interval_ms"), 10);
	EXPECT_BYTES(256 * MIB, costly, "wss_bytes");
	EXPECT_EQ(200, key(cheap, "effective_interval_ms"));

	/* The window stays true in time. */
	kill(big->pid, SIGSTOP);
	wait_samples(cheap, 5);
	EXPECT_BYTES(256 * MIB, costly, "wss_bytes");
	/* A use is dated by the sample that finds it, and a slow machine's are far apart. */
	wait_samples(costly, 1);
	last_use_ms = key(costly, "time_ms");
	while (key(costly, "time_ms") < last_use_ms + 2000)
		wait_samples(costly, 1);
	EXPECT_EQ(0, key(costly, "wss_bytes"));
}

static long fork_forever(struct subject *subject, const long *arguments)
{
	for (;;) {
		if (!fork())
			_exit(0);
		wait(NULL);
	}
	return 0;
}

/* However fast the machine is, the budget holds: what gives way is how many are followed. */
TEST(following_keeps_to_the_budget)
{
	struct subject *root = subject_start();
	double cpu_ns, time_ms;
	const char *tree;

	for (int i = 0; i < 100; i++)
		subject_fork(root);
	SET_LIMITS(5, 0);
	tree = track("tree:%d exit=sample", root->pid);
	subject_post(root, fork_forever, (const long[6]){});
	wait_samples(tree, 15);
	cpu_ns = statistic("cpu_ns");
	time_ms = key(tree, "time_ms");
	wait_samples(tree, 25);
	EXPECT_NEAR(0, (statistic("cpu_ns") - cpu_ns) / 1e4 / (key(tree, "time_ms") - time_ms),
		    6.5);
}

TEST_HARNESS_MAIN
