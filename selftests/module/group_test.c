// SPDX-License-Identifier: GPL-2.0
/* Trees, cgroups and "all": who belongs, and that a shared page counts once. */
#include <sys/mman.h>
#include <sys/stat.h>

#include "../lib/debugfs.h"

#define WORKERS 8
#define SEGMENT (256 * MIB)
#define EXPECT_3_PERCENT(expected, target, name) \
	EXPECT_NEAR(expected, key(target, name), 0.03 * (expected))

/* The workers read an eighth each, then overlapping thirds, then all; the rest stays cold. */
static void expect_counted_once(struct __test_metadata *_metadata, int flags)
{
	char *base = region_map(SEGMENT + 64 * MIB, flags, false);
	static const size_t shares[] = { SEGMENT / WORKERS, SEGMENT / 3, SEGMENT };
	struct subject *root, *workers[WORKERS];

	ASSERT_EQ(0, madvise(base, SEGMENT + 64 * MIB, MADV_POPULATE_WRITE));
	root = subject_start();
	for (int i = 0; i < WORKERS; i++) {
		workers[i] = subject_fork(root);
		subject_syscall(workers[i], SYS_madvise, (long)base, SEGMENT + 64 * MIB,
				MADV_POPULATE_READ);
	}

	for (size_t round = 0; round < ARRAY_SIZE(shares); round++) {
		const size_t share = shares[round] & -PAGE;
		const char *wall = track("tree:%d window_ms=600000", root->pid);
		const char *cpu = track("tree:%d window_ms=600000 clock=cpu", root->pid);

		for (int i = 0; i < WORKERS; i++)
			subject_touch(workers[i],
				      base + ((SEGMENT - share) * i / (WORKERS - 1) & -PAGE), share,
				      true);
		wait_samples(wall, 3);
		EXPECT_3_PERCENT(SEGMENT, wall, "wss_bytes");
		EXPECT_3_PERCENT(SEGMENT, cpu, "wss_bytes");
		EXPECT_3_PERCENT(SEGMENT / PAGE, wall, "missing_total");
		EXPECT_3_PERCENT(SEGMENT + 64 * MIB, wall, "rss_bytes");
		EXPECT_EQ(WORKERS + 1, key(wall, "processes"));
		put(WSEST_ROOT "/untrack", "%s", wall);
		put(WSEST_ROOT "/untrack", "%s", cpu);
	}
}

TEST(shared_memory_counts_once)
{
	expect_counted_once(_metadata, MAP_SHARED);
}

TEST(copy_on_write_memory_counts_once)
{
	expect_counted_once(_metadata, MAP_PRIVATE);
}

TEST(copies_count_apart_and_unmapped_pages_leave)
{
	char *shared = region_map(32 * MIB, MAP_SHARED, false);
	struct subject *root = subject_start(), *child;
	char *base = subject_region(root, 32 * MIB, false);
	const char *tree = track("tree:%d window_ms=600000", root->pid), *alone;

	subject_touch(root, base, 32 * MIB, false);
	subject_touch(root, shared, 32 * MIB, false);
	wait_samples(tree, 2);
	child = subject_fork(root);
	alone = track("%d window_ms=600000", child->pid);
	subject_touch(child, base, 32 * MIB, true);
	subject_touch(child, shared, 32 * MIB, true);
	wait_samples(tree, 3);
	EXPECT_3_PERCENT(64 * MIB, tree, "wss_bytes");
	EXPECT_3_PERCENT(64 * MIB, alone, "wss_bytes");

	subject_touch(child, base, 16 * MIB, false);
	wait_samples(tree, 3);
	EXPECT_3_PERCENT(80 * MIB, tree, "wss_bytes");

	subject_syscall(root, SYS_munmap, (long)shared, 32 * MIB);
	subject_syscall(child, SYS_munmap, (long)shared, 32 * MIB);
	wait_samples(tree, 5);
	EXPECT_3_PERCENT(48 * MIB, tree, "wss_bytes");
}

TEST(many_workers_say_what_they_cost)
{
	char *base = region_map(16384 * PAGE, MAP_PRIVATE, true);
	struct subject *root;
	const char *tree;

	region_fill(base, 16384 * PAGE);
	root = subject_start();
	tree = track("tree:%d", root->pid);
	for (int i = 0; i < 100; i++)
		subject_fork(root);
	EXPECT_TRUE(wait_caveat(tree, "shared-metadata", 5));
}

TEST(tree_keeps_orphans_and_ends_with_the_last)
{
	struct subject *root = subject_start(), *orphan;
	const char *tree = track("tree:%d", root->pid);

	orphan = subject_fork(subject_fork(root));
	subject_kill(root);
	subject_loop(orphan, subject_region(orphan, 16 * MIB, false), 16 * MIB);
	wait_samples(tree, 14);
	EXPECT_BYTES(16 * MIB, tree, "wss_bytes");

	ASSERT_EQ(2, key(tree, "processes"));
	kill(atoi(table_text((struct table[]){ table_read(tree, "members") }, 0, "pid")), SIGKILL);
	kill(orphan->pid, SIGKILL);
	wait_samples(tree, 50);
	EXPECT_STREQ("exited", word(tree, "state"));
}

static long vfork_and_loop(struct subject *subject, const long *arguments)
{
	if (!vfork())
		for (;;)
			pattern_step(&(struct pattern){ (char *)arguments[0], 16 * MIB },
				     &subject->state);
	return 0;
}

TEST(vfork_shares_one_space)
{
	struct subject *root = subject_start();
	char *base = subject_region(root, 16 * MIB, false);
	const char *tree = track("tree:%d", root->pid), *parent = track("%d", root->pid);

	subject_post(root, vfork_and_loop, (const long[6]){ (long)base });
	wait_samples(tree, 15);
	EXPECT_BYTES(16 * MIB, tree, "wss_bytes");
	EXPECT_BYTES(16 * MIB, parent, "wss_bytes");
}

static long run_briefly(struct subject *subject, const long *arguments)
{
	if (!fork()) {
		region_fill(region_map(32 * MIB, MAP_PRIVATE, false), 32 * MIB);
		_exit(0);
	}
	return wait(NULL);
}

TEST(process_between_two_samples)
{
	struct subject *first = subject_start(), *second = subject_start();
	const char *plain = track("tree:%d interval_ms=3000", first->pid);
	const char *eager = track("tree:%d interval_ms=3000 exit=sample", second->pid);

	subject_call(first, run_briefly, (const long[6]){});
	subject_call(second, run_briefly, (const long[6]){});
	wait_samples(eager, 1);
	EXPECT_TRUE(has_caveat(plain, "short-lived"));
	EXPECT_NEAR(32 * MIB, key(eager, "peak_wss_bytes"), 2 * MIB);
}

TEST(cgroup_follows_members_and_its_path)
{
	const char *const path = "/sys/fs/cgroup/wsest test", *const inner = format("%s/in", path);
	struct subject *subject = subject_start();
	struct table summary;
	const char *target;
	size_t row;

	subject_loop(subject, subject_region(subject, 32 * MIB, false), 32 * MIB);
	ASSERT_EQ(0, mkdir(path, 0700));
	target = track("\"cgroup:/wsest test\"");

	for (int life = 0; life < 2; life++) {
		mkdir(path, 0700);
		mkdir(inner, 0700);
		put(format("%s/memory.max", path), "16M");
		ASSERT_EQ(0, put(format("%s/cgroup.procs", inner), "%d", subject->pid));
		wait_samples(target, 5);
		EXPECT_BYTES(32 * MIB, target, "wss_bytes");

		summary = table_read(".", "summary");
		row = table_find(&summary, "name", target);
		EXPECT_EQ(16 * MIB, table_number(&summary, row, "limit_bytes"));
		EXPECT_STREQ("thrashing", table_text(&summary, row, "warning"));
		EXPECT_STREQ("/wsest\\040test", table_text(&summary, row, "command"));

		put("/sys/fs/cgroup/cgroup.procs", "%d", subject->pid);
		wait_samples(target, 2);
		EXPECT_EQ(0, key(target, "wss_bytes"));
		EXPECT_EQ(0, rmdir(inner) || rmdir(path));
		wait_samples(target, 2);
	}
}

TEST(cgroup_follows_a_process_whose_main_thread_has_exited)
{
	const char *const path = "/sys/fs/cgroup/threads";
	struct subject *subject = subject_start();
	const char *target;

	subject_leave_a_thread(subject, subject_region(subject, 8 * MIB, false), 8 * MIB);
	ASSERT_EQ(0, mkdir(path, 0700));
	target = track("cgroup:/threads");
	ASSERT_EQ(0, put(format("%s/cgroup.procs", path), "%d", subject->pid));
	wait_samples(target, 5);
	EXPECT_BYTES(8 * MIB, target, "wss_bytes");

	ASSERT_EQ(0, put("/sys/fs/cgroup/cgroup.procs", "%d", subject->pid));
	wait_samples(target, 2);
	EXPECT_EQ(0, key(target, "processes"));
	EXPECT_EQ(0, rmdir(path));
}

TEST(all_and_the_total_count_a_process_once)
{
	const char *all = track("all"), *one;
	struct subject *subject = subject_start();
	struct table summary;

	subject_loop(subject, subject_region(subject, 128 * MIB, false), 128 * MIB);
	one = track("%d", subject->pid);
	wait_samples(one, 14);
	EXPECT_BYTES(128 * MIB, one, "wss_bytes");
	EXPECT_3_PERCENT(128 * MIB, all, "wss_bytes");
	summary = table_read(".", "summary");
	EXPECT_NEAR(128 * MIB, table_number(&summary, 0, "total_wss_bytes"), 4 * MIB);
	EXPECT_STREQ("none", table_text(&summary, 0, "warning"));
}

TEST_HARNESS_MAIN
