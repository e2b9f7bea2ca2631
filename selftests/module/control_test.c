// SPDX-License-Identifier: GPL-2.0
/* The control files, and the lives of targets. */
#include <fcntl.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/stat.h>

#include "../lib/debugfs.h"

#define TRACK WSEST_ROOT "/track"
#define UNTRACK WSEST_ROOT "/untrack"

TEST(bad_writes_change_nothing)
{
	static const struct {
		const char *options;
		int error;
	} cases[] = {
		{ "interval_ms=9", ERANGE },
		{ "interval_ms=3600001", ERANGE },
		{ "window_ms=0", ERANGE },
		{ "window_ms=25000001", ERANGE },
		{ "interval_ms=-1", EINVAL },
		{ "window_ms=99999999999999999999", ERANGE },
		{ "window_ms=1s", EINVAL },
		{ "clock=tai", EINVAL },
		{ "colour=red", EINVAL },
		{ "name=a/b", EINVAL },
		{ "name=", EINVAL },
		{ "name=stats", EEXIST },
		{ "name=\"open", EINVAL },
		{ "until=dawn", EINVAL },
		{ "priority=high", EINVAL },
		{ "\n1", EINVAL },
		{ "1", EINVAL },
	};
	const char *target;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(cases[i].error, put(TRACK, "%d %s", getpid(), cases[i].options))
		TH_LOG("with %s", cases[i].options);
	}
	EXPECT_EQ(ESRCH, put(TRACK, "4194305"));
	EXPECT_EQ(ESRCH, put(TRACK, "cgroup:/no/such"));
	EXPECT_EQ(EINVAL, put(TRACK, "2")); /* kthreadd */
	EXPECT_EQ(EINVAL, put(TRACK, "tree:"));
	EXPECT_EQ(EINVAL, put(TRACK, "\n"));
	EXPECT_EQ(E2BIG, put(TRACK, "%*s", 1 << 20, "1"));
	EXPECT_EQ(ESRCH, put(UNTRACK, "nobody"));
	EXPECT_EQ(0, statistic("targets"));

	target = track("%d", getpid());
	EXPECT_EQ(EEXIST, put(TRACK, "1 name=%s", target));
	EXPECT_EQ(ERANGE, set(target, "interval_ms", "1"));
	EXPECT_EQ(EINVAL, set(target, "window_ms", "soon"));
	EXPECT_EQ(EACCES, set(target, "status", "1"));
	EXPECT_STREQ("100\n", get(target, "interval_ms"));
	EXPECT_STREQ("1000\n", get(target, "window_ms"));
	EXPECT_STREQ("wall\n", get(target, "clock"));
}

TEST(shorter_interval_applies_at_once)
{
	const char *target = track("%d interval_ms=3600000", getpid());

	EXPECT_STREQ("warming", word(target, "state"));
	ASSERT_EQ(0, set(target, "interval_ms", "50"));
	wait_samples(target, 3);
	EXPECT_EQ(1000, key(target, "window_ms"));
}

TEST(closing_ends_the_target_and_frees_all)
{
	const int fd = open(TRACK, O_WRONLY);

	ASSERT_LT(0, dprintf(fd, "all until=close"));
	wait_samples("all", 2);
	close(fd);
	EXPECT_NE(0, access(WSEST_ROOT "/all", F_OK));
	EXPECT_EQ(0, statistic("spaces"));
	wait_until_all_is_freed();
}

TEST(exited_target_stays_and_a_reused_pid_is_someone_else)
{
	struct subject *first = subject_start(), *second;
	const char *name = format("%d", first->pid);

	subject_loop(first, subject_region(first, 8 * MIB, false), 8 * MIB);
	ASSERT_EQ(0, put(TRACK, "%d\n", first->pid));
	wait_samples(name, 12);
	subject_kill(first);
	put("/proc/sys/kernel/ns_last_pid", "%d", first->pid - 1);
	second = subject_start();
	EXPECT_EQ(first->pid, second->pid);

	wait_samples(name, 50);
	EXPECT_STREQ("exited", word(name, "state"));
	EXPECT_BYTES(8 * MIB, name, "wss_bytes");
	EXPECT_EQ(0, put(TRACK, "%d", second->pid));
	EXPECT_STREQ("warming", word(name, "state"));
	EXPECT_EQ(0, put(UNTRACK, "%s\n", name));
}

static long exec_workload(struct subject *subject, const long *arguments)
{
	dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
	return execlp("workload", "workload", "size=32", "hot=12", NULL);
}

TEST(exec_is_followed)
{
	struct subject *subject = subject_start();
	const char *target = track("%d", subject->pid);

	subject_region(subject, 64 * MIB, false);
	subject_post(subject, exec_workload, (const long[6]){});
	while (strcmp(word(target, "command"), "workload") || key(target, "rss_bytes") < 32 * MIB)
		wait_samples(target, 1);
	wait_samples(target, 20);
	EXPECT_BYTES(12 * MIB, target, "wss_bytes");
}

TEST(thread_names_its_process_and_outlives_the_main_one)
{
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 8 * MIB, false);
	const char *early = track("%d", subject->pid), *name = format("%d", subject->pid);

	ASSERT_EQ(0, put(TRACK, "%d", subject_leave_a_thread(subject, base, 8 * MIB)));
	wait_samples(name, 14);
	EXPECT_BYTES(8 * MIB, name, "wss_bytes");
	EXPECT_BYTES(8 * MIB, early, "wss_bytes");
	put(UNTRACK, "%s", name);
}

TEST(pid_is_read_in_the_writers_namespace)
{
	int status;

	ASSERT_EQ(0, unshare(CLONE_NEWPID));
	if (!fork()) {
		prctl(PR_SET_NAME, "inner");
		_exit(strcmp(word(track("1"), "command"), "inner") != 0);
	}
	wait(&status);
	EXPECT_EQ(0, status);
}

TEST(names_stay_one_word)
{
	prctl(PR_SET_NAME, "a b\n\033[2J\\\xff");
	EXPECT_STREQ("a\\040b\\012\\033[2J\\134\\377", word(track("%d", getpid()), "command"));
	EXPECT_EQ(1, table_read(".", "summary").rows);
}

TEST(root_only_and_readable_under_lockdown)
{
	const char *status = format(WSEST_ROOT "/%s/status", track("%d", getpid()));
	struct stat file;

	ASSERT_EQ(0, stat(status, &file));
	EXPECT_EQ(0400, file.st_mode & 0777);
	ASSERT_EQ(0, chdir(WSEST_ROOT) || setuid(65534));
	EXPECT_EQ(EACCES, put("track", "1"));
	EXPECT_EQ(-1, open("summary", O_RDONLY));
}

TEST_HARNESS_MAIN
