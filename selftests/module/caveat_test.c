// SPDX-License-Identifier: GPL-2.0
/* What hides uses from the module must raise a caveat, and only then. */
#include <fcntl.h>
#include <linux/kvm.h>
#include <sys/auxv.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "../lib/debugfs.h"

TEST(other_reader)
{
	struct subject *subject = subject_start();
	const char *target;

	subject_touch(subject, (char *)(getauxval(AT_PHDR) & -PAGE), PAGE, true);
	subject_loop(subject, subject_region(subject, MIB, false), MIB);
	target = track("%d", subject->pid);
	wait_samples(target, 12);
	EXPECT_FALSE(has_caveat(target, "other-reader"));
	ASSERT_EQ(0, put(format("/proc/%d/clear_refs", subject->pid), "1"));
	EXPECT_TRUE(wait_caveat(target, "other-reader", 15));
}

static long churn(struct subject *subject, const long *arguments)
{
	for (;;)
		munmap(mmap(NULL, 256 * KIB, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0),
		       256 * KIB);
	return 0;
}

static long read_forever(struct subject *subject, const long *arguments)
{
	const int fd = open("/proc/self/exe", O_RDONLY);
	static char buffer[32 * KIB];

	while (pread(fd, buffer, sizeof(buffer), 0) > 0)
		continue;
	return 0;
}

TEST(what_no_table_shows)
{
	struct subject *mapper = subject_start(), *reader = subject_start();
	const char *maps = track("%d", mapper->pid), *reads = track("%d", reader->pid);

	subject_post(mapper, churn, (const long[6]){});
	subject_post(reader, read_forever, (const long[6]){});
	EXPECT_TRUE(wait_caveat(maps, "transient-memory", 20));
	EXPECT_TRUE(wait_caveat(reads, "file-io", 20));
	EXPECT_FALSE(has_caveat(maps, "file-io"));
	EXPECT_FALSE(has_caveat(reads, "transient-memory"));
}

TEST(secondary_mmu)
{
	const int kvm = open("/dev/kvm", O_RDWR);
	struct subject *subject = subject_start();
	const char *target = track("%d", subject->pid);

	if (kvm < 0)
		SKIP(return, "this guest has no /dev/kvm");
	EXPECT_FALSE(wait_caveat(target, "secondary-mmu", 2));
	ASSERT_GE(subject_syscall(subject, SYS_ioctl, kvm, KVM_CREATE_VM, 0), 0);
	EXPECT_TRUE(wait_caveat(target, "secondary-mmu", 3));
}

static long exec_spin32(struct subject *subject, const long *arguments)
{
	return execlp("spin32", "spin32", NULL);
}

TEST(other_reader_of_a_32_bit_program)
{
	struct subject *subject = subject_start();
	const char *target = track("%d", subject->pid);

	subject_post(subject, exec_spin32, (const long[6]){});
	while (strcmp(word(target, "command"), "spin32"))
		wait_samples(target, 1);
	wait_samples(target, 14);
	EXPECT_FALSE(has_caveat(target, "other-reader"));
	ASSERT_EQ(0, put(format("/proc/%d/clear_refs", subject->pid), "1"));
	EXPECT_TRUE(wait_caveat(target, "other-reader", 15));
}

TEST(secondary_mmu_with_an_interval_notifier)
{
	struct subject *subject = subject_start();
	const char *target = track("%d", subject->pid);

	subject_loop(subject, subject_region(subject, MIB, false), MIB, .rate = 1000);
	EXPECT_FALSE(wait_caveat(target, "secondary-mmu", 2));
	ASSERT_EQ(0, system(format("insmod \"$WSEST_MIRROR\" pid=%d", subject->pid)));
	EXPECT_TRUE(wait_caveat(target, "secondary-mmu", 3));
	EXPECT_EQ(0, system("rmmod mirror"));
}

TEST(causes_under_one_percent_raise_none)
{
	char *to = region_map(8 * MIB, MAP_PRIVATE, false);
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 400 * MIB, false);
	char *huge = subject_region(subject, 8 * MIB, true);
	const char *target = track("%d " PATIENT, subject->pid);

	subject_touch(subject, base, 400 * MIB, false);
	wait_samples(target, 2);
	subject_touch(subject, huge, 2 * MIB, false);
	ASSERT_EQ((long)to, subject_syscall(subject, SYS_mremap, (long)base, MIB, MIB,
					    MREMAP_MAYMOVE | MREMAP_FIXED, (long)to));
	wait_samples(target, 2);
	EXPECT_EQ(2 * MIB, key(target, "wss_huge_bytes"));
	EXPECT_FALSE(has_caveat(target, "huge-pages") || has_caveat(target, "remapped"));

	subject_touch(subject, huge, 8 * MIB, false);
	ASSERT_EQ((long)to, subject_syscall(subject, SYS_mremap, (long)base + MIB, 8 * MIB, 8 * MIB,
					    MREMAP_MAYMOVE | MREMAP_FIXED, (long)to));
	wait_samples(target, 2);
	EXPECT_TRUE(has_caveat(target, "huge-pages") && has_caveat(target, "remapped"));
}

/* The kernel shares a PMD table where a mapping covers a whole, aligned GiB. */
TEST(hugetlb_tables_that_siblings_share)
{
	char *const room = region_map(2 * GIB, MAP_PRIVATE, false);
	char *const base = room + GIB - (uintptr_t)room % GIB;
	struct subject *first, *second;
	const char *target;

	ASSERT_EQ(0, put("/proc/sys/vm/nr_overcommit_hugepages", "32"));
	ASSERT_EQ(base, mmap(base, GIB, PROT_READ | PROT_WRITE,
			     MAP_SHARED | MAP_ANONYMOUS | MAP_HUGETLB | MAP_NORESERVE | MAP_FIXED,
			     -1, 0));
	first = subject_start();
	second = subject_start();
	subject_loop(first, base, 2 * MIB, .rate = 20000);
	subject_loop(second, base + 2 * MIB, 8 * MIB, .rate = 20000);
	target = track("%d", first->pid);
	EXPECT_TRUE(wait_caveat(target, "shared-tables", 5));
}

TEST_HARNESS_MAIN
