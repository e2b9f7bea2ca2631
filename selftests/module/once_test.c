// SPDX-License-Identifier: GPL-2.0
/* Each page and each byte counts once, and only if it was the process that used it. */
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "../lib/debugfs.h"

#define KSM "/sys/kernel/mm/ksm"
#define HEAP (100 * MIB)

static double in_members(const char *target, pid_t pid, const char *column)
{
	const struct table members = table_read(target, "members");

	return table_number(&members, table_find(&members, "pid", format("%d", pid)), column);
}

/* As ZGC maps its heap. */
TEST(file_that_is_mapped_three_times)
{
	const int fd = memfd_create("heap", 0);
	char *const views = region_map(3 * HEAP, MAP_PRIVATE, false);
	const char *wall, *cpu, *tree;
	struct subject *subject;

	ASSERT_EQ(0, ftruncate(fd, HEAP));
	subject = subject_start();
	wall = track("%d " PATIENT, subject->pid);
	cpu = track("%d clock=cpu " PATIENT, subject->pid);
	tree = track("tree:%d " PATIENT, subject->pid);
	for (char *view = views; view < views + 3 * HEAP; view += HEAP) {
		ASSERT_EQ((long)view,
			  subject_syscall(subject, SYS_mmap, (long)view, HEAP,
					  PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, fd));
		wait_samples(wall, 2);
		subject_touch(subject, view, HEAP, false);
	}
	wait_samples(wall, 3);

	EXPECT_BYTES(HEAP, wall, "wss_bytes");
	EXPECT_BYTES(HEAP, wall, "peak_wss_bytes");
	EXPECT_BYTES(HEAP, wall, "rss_shmem_bytes");
	EXPECT_NEAR(HEAP / PAGE, key(wall, "missing_total"), 128);
	EXPECT_BYTES(HEAP, cpu, "wss_bytes");
	EXPECT_BYTES(HEAP, tree, "wss_bytes");
	EXPECT_NEAR(HEAP, in_members(tree, subject->pid, "wss_bytes"), MIB);

	ASSERT_EQ(0, ftruncate(fd, HEAP / 4));
	wait_samples(wall, 5);
	EXPECT_BYTES(HEAP / 4, wall, "wss_bytes");
}

static long fill_alike(struct subject *subject, const long *arguments)
{
	char *const base = region_map(arguments[0], MAP_PRIVATE, false);

	memset(base, 7, arguments[0]);
	return madvise(base, arguments[0], MADV_MERGEABLE) ?: (long)base;
}

TEST(merging_by_ksm_is_no_use)
{
	struct subject *idle = subject_start(), *busy = subject_start();
	const double sharing = atof(slurp(KSM "/pages_sharing"));
	const char *asleep, *awake;
	char *base;

	ASSERT_NE(-1, subject_call(idle, fill_alike, (const long[6]){ 64 * MIB }));
	base = (char *)subject_call(busy, fill_alike, (const long[6]){ 64 * MIB });
	subject_loop(busy, subject_region(busy, 4 * MIB, false), 4 * MIB, .rate = 20000);
	asleep = track("%d " PATIENT, idle->pid);
	awake = track("%d " PATIENT, busy->pid);

	ASSERT_EQ(0, put(KSM "/pages_to_scan", "5000") ?: put(KSM "/run", "1"));
	while (atof(slurp(KSM "/pages_sharing")) - sharing < 0.99 * 128 * MIB / PAGE)
		wait_samples(asleep, 1);
	ASSERT_EQ(0, put(KSM "/run", "0"));
	wait_samples(asleep, 3);
	EXPECT_BYTES(0, asleep, "peak_wss_bytes");
	EXPECT_BYTES(4 * MIB, awake, "peak_wss_bytes");

	/* KSM puts at most 256 pages on one frame, and 1% may be unmerged. */
	subject_touch(busy, base, 64 * MIB, true);
	wait_samples(awake, 3);
	EXPECT_NEAR(5 * MIB, key(awake, "wss_bytes"), MIB);
}

/* The manual says why: such a read sets no accessed bit. */
TEST(reads_by_another_process_are_not_seen)
{
	struct subject *subject = subject_start();
	const struct iovec remote = { subject_region(subject, 32 * MIB, false), 32 * MIB };
	const struct iovec local = { region_map(32 * MIB, MAP_PRIVATE, false), 32 * MIB };
	const char *target = track("%d " PATIENT, subject->pid);

	ASSERT_EQ(32 * MIB, process_vm_readv(subject->pid, &local, 1, &remote, 1, 0));
	subject_touch(subject, remote.iov_base, MIB, true);
	wait_samples(target, 3);
	EXPECT_BYTES(MIB, target, "wss_bytes");
}

static long read_zeros(struct subject *subject, const long *arguments)
{
	static char buffer[64 * KIB];
	const int fd = open("/dev/zero", O_RDONLY);
	long bytes = 0;

	while (bytes < arguments[0])
		bytes += read(fd, buffer, sizeof(buffer));
	return bytes;
}

static long read_in_child(struct subject *subject, const long *arguments)
{
	if (!fork())
		_exit(!read_zeros(subject, arguments));
	return wait(NULL);
}

/* Three generations read 8 MiB each and are reaped, and so is a child that no sample sees. */
TEST(reaped_childs_bytes_count_once)
{
	struct subject *line[3] = { subject_start() };
	const char *tree = track("tree:%d interval_ms=500", line[0]->pid);
	const char *alone = track("%d", line[0]->pid);

	for (int i = 0; i < 3; i++) {
		if (i)
			line[i] = subject_fork(line[i - 1]);
		subject_call(line[i], read_zeros, (const long[6]){ 8 * MIB });
	}
	wait_samples(tree, 2);
	for (int i = 2; i; i--) {
		kill(line[i]->pid, SIGKILL);
		ASSERT_EQ(line[i]->pid, subject_syscall(line[i - 1], SYS_wait4, line[i]->pid));
	}
	subject_call(line[0], read_in_child, (const long[6]){ 8 * MIB });
	wait_samples(tree, 2);
	EXPECT_NEAR(32 * MIB, key(tree, "read_bytes"), KIB);
	EXPECT_NEAR(8 * MIB, key(alone, "read_bytes"), KIB);
}

TEST_HARNESS_MAIN
