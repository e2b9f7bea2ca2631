// SPDX-License-Identifier: GPL-2.0
/* What hides uses from the module must raise a caveat, and only then. */
#include <fcntl.h>
#include <linux/kvm.h>
#include <sys/auxv.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "../lib/debugfs.h"

#define DAMON "/sys/kernel/mm/damon/admin/kdamonds/"
#define KDAMOND DAMON "0/"

TEST(other_reader)
{
	struct subject *subject = subject_start();
	const char *target;

	subject_touch(subject, (char *)(getauxval(AT_PHDR) & -PAGE), PAGE, true);
	subject_loop(subject, subject_region(subject, MIB, false), MIB);
	target = track("%d", subject->pid);
	wait_samples(target, 12);
	EXPECT_FALSE(has_caveat(target, "other-reader"));
	EXPECT_EQ(0, key(target, "hidden_total"));
	ASSERT_EQ(0, put(format("/proc/%d/clear_refs", subject->pid), "1"));
	EXPECT_TRUE(wait_caveat(target, "other-reader", 15));
	EXPECT_GE(key(target, "hidden_total"), MIB / PAGE);
}

/* Have DAMON ready to test about so many random @pages of @subject every 100 ms. */
static void prepare_damon(const struct subject *subject, int pages)
{
	put(DAMON "nr_kdamonds", "1");
	put(KDAMOND "contexts/nr_contexts", "1");
	put(KDAMOND "contexts/0/targets/nr_targets", "1");
	put(KDAMOND "contexts/0/targets/0/pid_target", "%d", subject->pid);
	put(KDAMOND "contexts/0/monitoring_attrs/nr_regions/min", "%d", pages);
	put(KDAMOND "contexts/0/monitoring_attrs/nr_regions/max", "%d", pages);
	put(KDAMOND "contexts/0/monitoring_attrs/intervals/sample_us", "100000");
}

/* Start DAMON on so many @pages, or stop it with 0. */
static void set_damon(const struct subject *subject, int pages)
{
	if (pages)
		prepare_damon(subject, pages);
	put(KDAMOND "state", pages ? "on" : "off");
}

TEST(damon_is_named_only_where_it_hides_uses)
{
	struct subject *subject = subject_start();
	/* Larger huge pages are so few here that any DAMON tests them all. */
	const bool huge_at_first = HUGE_PAGE <= 2 * MIB;
	char *base = subject_region(subject, 256 * MIB, huge_at_first);
	const char *target;

	if (access(DAMON, F_OK))
		SKIP(return, "this kernel has no DAMON");
	subject_loop(subject, base, 32 * MIB);
	target = track("%d", subject->pid);
	set_damon(subject, 8);
	wait_samples(target, 35);
	EXPECT_FALSE(wait_caveat(target, "other-reader", 15));
	EXPECT_BYTES(32 * MIB, target, "wss_bytes");

	/* Now each huge page is used seldom, and tested often. */
	set_damon(subject, 0);
	if (!huge_at_first)
		base = subject_region(subject, 256 * MIB, true);
	subject_loop(subject, base, 256 * MIB, .rate = 128 * MIB / PAGE);
	set_damon(subject, 64);
	EXPECT_TRUE(wait_caveat(target, "other-reader", 30));
	set_damon(subject, 0);
}

/*
 * Each use of this sweep would enter the working set, so those that do not are the hidden ones.
 * The module cannot tell whether DAMON came before a use or after it, and so counts about twice as many.
 */
TEST(uses_that_damon_hides_are_counted)
{
	const double rate = 1024;
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 2 * rate * PAGE, false);
	const char *target = track("%d", subject->pid);
	double time_ms, entered, counted, hidden;

	if (access(DAMON, F_OK))
		SKIP(return, "this kernel has no DAMON");
	subject_loop(subject, base, 2 * rate * PAGE, .rate = rate);
	set_damon(subject, 500);
	wait_samples(target, 5);
	time_ms = key(target, "time_ms");
	entered = key(target, "missing_total");
	counted = key(target, "hidden_total");
	wait_samples(target, 50);
	hidden = rate * (key(target, "time_ms") - time_ms) / 1000 -
		 (key(target, "missing_total") - entered);
	counted = key(target, "hidden_total") - counted;
	set_damon(subject, 0);
	EXPECT_GT(counted, 100);
	EXPECT_NEAR(2 * hidden, counted, 0.75 * counted);
}

/* The module keeps the bit of the program's header set, to notice those who clear bits unheard. */
TEST(damon_on_the_programs_header_is_no_other_reader)
{
	const unsigned long header = getauxval(AT_PHDR) & -PAGE;
	struct subject *subject = subject_start();
	const char *target;

	if (access(DAMON, F_OK))
		SKIP(return, "this kernel has no DAMON");
	subject_touch(subject, (char *)header, PAGE, true);
	subject_loop(subject, subject_region(subject, MIB, false), MIB);
	prepare_damon(subject, 3);
	put(KDAMOND "contexts/0/operations", "fvaddr");
	put(KDAMOND "contexts/0/targets/0/regions/nr_regions", "1");
	put(KDAMOND "contexts/0/targets/0/regions/0/start", "%lu", header);
	put(KDAMOND "contexts/0/targets/0/regions/0/end", "%lu", header + PAGE);
	EXPECT_EQ(0, put(KDAMOND "state", "on"));
	target = track("%d", subject->pid);
	EXPECT_FALSE(wait_caveat(target, "other-reader", 35));
	set_damon(subject, 0);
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

#ifdef __x86_64__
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
#endif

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
	const char *target = track("%d " PATIENT, subject->pid);
	char *huge;

	ASSERT_EQ(0,
		  put("/sys/kernel/mm/hugepages/hugepages-2048kB/nr_overcommit_hugepages", "32"));
	huge = (char *)subject_syscall(
		subject, SYS_mmap, 0, 8 * MIB, PROT_READ | PROT_WRITE,
		MAP_PRIVATE | MAP_ANONYMOUS | MAP_HUGETLB | 21 << MAP_HUGE_SHIFT, -1);
	subject_touch(subject, base, 400 * MIB, false);
	wait_samples(target, 2);
	subject_touch(subject, huge, 2 * MIB, false);
	ASSERT_EQ((long)to, subject_syscall(subject, SYS_mremap, (long)base, MIB, MIB,
					    MREMAP_MAYMOVE | MREMAP_FIXED, (long)to));
	wait_samples(target, 2);
	EXPECT_BYTES(2 * MIB, target, "wss_huge_bytes");
	EXPECT_FALSE(has_caveat(target, "huge-pages") || has_caveat(target, "remapped"));

	subject_touch(subject, huge, 8 * MIB, false);
	ASSERT_EQ((long)to, subject_syscall(subject, SYS_mremap, (long)base + MIB, 8 * MIB, 8 * MIB,
					    MREMAP_MAYMOVE | MREMAP_FIXED, (long)to));
	wait_samples(target, 2);
	EXPECT_TRUE(has_caveat(target, "huge-pages") && has_caveat(target, "remapped"));
}

static long run_briefly(struct subject *subject, const long *arguments)
{
	if (!fork()) {
		region_fill(region_map(arguments[0], MAP_PRIVATE, false), arguments[0]);
		_exit(0);
	}
	return wait(NULL);
}

static const char *caveats_of(const char *target, const struct subject *member)
{
	const struct table members = table_read(target, "members");

	return table_text(&members, table_find(&members, "pid", format("%d", member->pid)),
			  "caveats");
}

TEST(small_members_taint_only_themselves)
{
	struct subject *root = subject_start(), *large = subject_fork(root);
	char *base = subject_region(large, 640 * MIB, false);
	const char *tree = track("tree:%d interval_ms=500 " PATIENT, root->pid);

	subject_touch(large, base, 640 * MIB, false);
	wait_samples(tree, 1);
	ASSERT_EQ(0, system(format("insmod \"$WSEST_MIRROR\" pid=%d", root->pid)));
	wait_samples(tree, 1);
	subject_call(root, run_briefly, (const long[6]){ MIB });
	wait_samples(tree, 2);
	EXPECT_STREQ("none", word(tree, "caveats"));
	EXPECT_NE(NULL, strstr(caveats_of(tree, root), "secondary-mmu"));
	EXPECT_STREQ("none", caveats_of(tree, large));
	EXPECT_EQ(0, system("rmmod mirror"));

	/* A sample may happen to catch one of them. */
	for (int try = 0; try < 5 && !wait_caveat(tree, "short-lived", 1); try++)
		subject_call(root, run_briefly, (const long[6]){ 8 * MIB });
	EXPECT_TRUE(wait_caveat(tree, "short-lived", 2));
}

/* Where the processor sets no accessed bit, each of these uses is a page fault. */
TEST(uses_beside_an_munmap_are_not_transient)
{
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 32 * MIB, false);
	const char *target = track("%d", subject->pid);

	subject_loop(subject, base, 16 * MIB);
	for (int page = 1; page <= 10; page++) {
		subject_syscall(subject, SYS_munmap, (long)base + 32 * MIB - page * PAGE, PAGE);
		wait_samples(target, 1);
	}
	EXPECT_BYTES(16 * MIB, target, "wss_bytes");
	EXPECT_FALSE(has_caveat(target, "transient-memory"));
}

/* The kernel shares a PMD table where a mapping covers all of it: with pages of 4 KiB, a GiB. */
TEST(hugetlb_tables_that_siblings_share)
{
	const size_t span = PAGE / sizeof(long) * HUGE_PAGE;
	char *const room = region_map(2 * span, MAP_PRIVATE, false);
	char *const base = room + span - (uintptr_t)room % span;
	struct subject *first, *second;
	const char *target;

	ASSERT_EQ(0, put("/proc/sys/vm/nr_overcommit_hugepages", "32"));
	ASSERT_EQ(base, mmap(base, span, PROT_READ | PROT_WRITE,
			     MAP_SHARED | MAP_ANONYMOUS | MAP_HUGETLB | MAP_NORESERVE | MAP_FIXED,
			     -1, 0));
	first = subject_start();
	second = subject_start();
	subject_loop(first, base, 2 * MIB, .rate = 20000);
	subject_loop(second, base + HUGE_PAGE, 8 * MIB, .rate = 20000);
	target = track("%d", first->pid);
	EXPECT_TRUE(wait_caveat(target, "shared-tables", 5));
}

TEST_HARNESS_MAIN
