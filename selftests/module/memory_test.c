// SPDX-License-Identifier: GPL-2.0
/* Every kind of memory, and everything that can happen to it. */
#include <elf.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>

#include "../lib/debugfs.h"

#define THP "/sys/kernel/mm/transparent_hugepage"
#define ADVICE_COLLAPSE 25
/* What shares one accessed bit in a folio that has PTEs: on arm64, a contiguous run. */
#ifdef __aarch64__
#define RUN_PAGES (PAGE == 4 * KIB ? 16 : 128)
#else
#define RUN_PAGES 1
#endif
#define PAGEMAP_FRAME ((1UL << 55) - 1)

/* A mapping that subjects started later inherit, with no page mapped yet. */
static char *map_file(size_t bytes, int protection, int flags)
{
	const int fd = open(getenv("TMPDIR") ?: "/var/tmp", O_TMPFILE | O_RDWR, 0600);

	if (fd < 0 || ftruncate(fd, bytes))
		return MAP_FAILED;
	return mmap(NULL, bytes, protection, flags, fd, 0);
}

static double in_maps(const char *target, const char *base, const char *column)
{
	const struct table maps = table_read(target, "maps");

	return table_number(&maps, table_find(&maps, "range", format("%lx-", (long)base)), column);
}

TEST(parts_add_up)
{
	char *file = map_file(8 * MIB, PROT_READ, MAP_SHARED);
	char *code = map_file(2 * MIB, PROT_READ | PROT_EXEC, MAP_PRIVATE);
	char *copied = map_file(4 * MIB, PROT_READ | PROT_WRITE, MAP_PRIVATE);
	char *shmem = region_map(16 * MIB, MAP_SHARED, false);
	char *zero = region_map(64 * MIB, MAP_PRIVATE, false);
	char *huge_zero = region_map(64 * MIB, MAP_PRIVATE, true);
	struct subject *subject = subject_start();
	char *anon = subject_region(subject, 32 * MIB, false);
	const char *target = track("%d " PATIENT, subject->pid);

	/* khugepaged would unmap the code, and only a page that is mapped is known to be code. */
	subject_syscall(subject, SYS_madvise, (long)code, 2 * MIB, MADV_NOHUGEPAGE);
	subject_touch(subject, file, 8 * MIB, true);
	subject_touch(subject, code, 2 * MIB, true);
	subject_touch(subject, copied, 4 * MIB, true);
	subject_touch(subject, shmem, 16 * MIB, false);
	subject_touch(subject, zero, 64 * MIB, true);
	subject_touch(subject, huge_zero, 64 * MIB, true);
	subject_touch(subject, anon, 32 * MIB, false);
	wait_samples(target, 2);
	EXPECT_BYTES(14 * MIB, target, "wss_file_bytes");

	subject_touch(subject, copied, 3 * MIB, false);
	wait_samples(target, 2);
	EXPECT_BYTES(35 * MIB, target, "wss_anon_bytes");
	EXPECT_BYTES(11 * MIB, target, "wss_file_bytes");
	EXPECT_BYTES(16 * MIB, target, "wss_shmem_bytes");
	EXPECT_BYTES(2 * MIB, target, "wss_exec_bytes");
	EXPECT_EQ(key(target, "wss_bytes"), key(target, "wss_anon_bytes") +
						    key(target, "wss_file_bytes") +
						    key(target, "wss_shmem_bytes"));
	EXPECT_EQ(16 * MIB, in_maps(target, shmem, "wss_bytes"));
	EXPECT_EQ(0, in_maps(target, zero, "rss_bytes"));
}

TEST(huge_regions_in_turn)
{
	struct subject *subject = subject_start();
	char *regions[] = { subject_region(subject, 96 * MIB, true),
			    subject_region(subject, 96 * MIB, true) };
	const char *target = track("%d window_ms=500", subject->pid);

	for (int turn = 0; turn < 2; turn++) {
		struct table heat;

		subject_loop(subject, regions[turn], 96 * MIB);
		wait_samples(target, 9);
		EXPECT_EQ(96 * MIB, in_maps(target, regions[turn], "wss_bytes"));
		EXPECT_EQ(0, in_maps(target, regions[!turn], "wss_bytes"));
		heat = table_read(target, "heat");
		EXPECT_EQ(96 * MIB, table_number(&heat,
						 table_find(&heat, "range",
							    format("%lx-", (long)regions[turn])),
						 "wss_bytes"));
	}
	EXPECT_BYTES(96 * MIB, target, "wss_huge_bytes");
	EXPECT_TRUE(has_caveat(target, "huge-pages"));
}

TEST(huge_page_split_and_collapsed)
{
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 32 * MIB, true);
	const char *target = track("%d window_ms=500", subject->pid);
	double missing;

	subject_loop(subject, base, 4 * MIB, .spread = 32 * MIB, .read = true);
	wait_samples(target, 3);
	EXPECT_BYTES(32 * MIB, target, "wss_bytes");

	subject_syscall(subject, SYS_madvise, (long)base, 32 * MIB, MADV_NOHUGEPAGE);
	for (long at = (long)base; at < (long)base + 32 * MIB; at += HUGE_PAGE) {
		ASSERT_EQ(0, subject_syscall(subject, SYS_mprotect, at, PAGE, PROT_READ));
		/* That leaves the folio whole, and so in runs; this splits it too. */
		if (RUN_PAGES > 1)
			ASSERT_EQ(0, subject_syscall(subject, SYS_madvise, at, PAGE, MADV_COLD));
	}
	wait_samples(target, 9);
	EXPECT_BYTES(4 * MIB, target, "wss_bytes");
	EXPECT_FALSE(has_caveat(target, "huge-pages"));

	subject_syscall(subject, SYS_mprotect, (long)base, 32 * MIB, PROT_READ | PROT_WRITE);
	subject_syscall(subject, SYS_madvise, (long)base, 32 * MIB, MADV_HUGEPAGE);
	missing = key(target, "missing_total");
	ASSERT_EQ(0, subject_syscall(subject, SYS_madvise, (long)base, 32 * MIB, ADVICE_COLLAPSE));
	wait_samples(target, 3);
	EXPECT_NEAR(missing, key(target, "missing_total"), 64);
	EXPECT_BYTES(32 * MIB, target, "wss_huge_bytes");
}

static long wait_for_vfork_child(struct subject *subject, const long *arguments)
{
	if (!vfork()) {
		while (__atomic_load_n(&subject->arguments[0], __ATOMIC_RELAXED))
			usleep(10000);
		_exit(0);
	}
	return 0;
}

static void *count_forever(void *page)
{
	for (long count = 0;; count++)
		if (__atomic_fetch_add((long *)page, 1, __ATOMIC_RELAXED) != count)
			_exit(1);
	return NULL;
}

/* Return: how often the huge page was split and collapsed while a thread wrote to it. */
static long collapse_under_a_writer(struct subject *subject, const long *arguments)
{
	char *const base = region_map(HUGE_PAGE, MAP_PRIVATE, true);
	long collapses = 0;
	pthread_t thread;

	pthread_create(&thread, NULL, count_forever, base);
	for (int round = 0; round < 400 * MIB / HUGE_PAGE; round++) {
		memset(base + PAGE, 1, PAGE);
		madvise(base + PAGE, PAGE, MADV_DONTNEED);
		collapses += !madvise(base, HUGE_PAGE, ADVICE_COLLAPSE);
	}
	return collapses;
}

/* A process that is blocked is attached to with more care, which must leave its locks sound. */
TEST(attaching_to_a_blocked_process_leaves_its_locks_sound)
{
	struct subject *subject = subject_start();
	const char *target;

	subject_post(subject, wait_for_vfork_child, (const long[6]){ true });
	while (!strstr(slurp(format("/proc/%d/stat", subject->pid)), ") D "))
		usleep(10000);
	target = track("%d", subject->pid);
	EXPECT_GT(key(target, "rss_bytes"), 0);
	__atomic_store_n(&subject->arguments[0], false, __ATOMIC_RELAXED);
	subject_answer(subject);
	EXPECT_GT(subject_call(subject, collapse_under_a_writer, (const long[6]){}),
		  200 * MIB / HUGE_PAGE);
}

/* One page is used in every other folio, each time at another place in it. */
TEST(multi_size_huge_pages_are_seen_by_page_or_by_run)
{
	const size_t folio = RUN_PAGES > 1 ? RUN_PAGES * PAGE : 64 * KIB, folios = 64 * MIB / folio;
	const size_t stride = 2 * folio / PAGE + 1, used = 64 * MIB / PAGE / stride;
	const char *const small = format(THP "/hugepages-%zukB", folio / KIB);
	const char *const whole = format(THP "/hugepages-%zukB/enabled", HUGE_PAGE / KIB);
	struct subject *subject = subject_start();
	const char *target;
	double before;
	char *base;

	if (access(small, F_OK))
		SKIP(return, "this kernel has no multi-size THP");
	before = atof(slurp(format("%s/stats/anon_fault_alloc", small)));
	ASSERT_EQ(0, put(format("%s/enabled", small), "madvise") ?: put(whole, "never"));
	base = subject_region(subject, 64 * MIB, true);
	ASSERT_EQ(0, put(format("%s/enabled", small), "never") ?: put(whole, "inherit"));
	ASSERT_EQ(folios, atof(slurp(format("%s/stats/anon_fault_alloc", small))) - before);
	subject_syscall(subject, SYS_madvise, (long)base, 64 * MIB, MADV_NOHUGEPAGE);

	target = track("%d", subject->pid);
	subject_loop(subject, base, used * PAGE, .stride = stride);
	wait_samples(target, 14);
	EXPECT_EQ(used * RUN_PAGES * PAGE, in_maps(target, base, "wss_bytes"));
	EXPECT_EQ(RUN_PAGES > 1, has_caveat(target, "huge-pages"));
}

/* Claim that the program's ELF header lies at the address in @arguments. */
static long move_elf_header(struct subject *subject, const long *arguments)
{
	const unsigned long vector[] = { AT_PHDR, arguments[0], AT_NULL, 0 };

	return prctl(PR_SET_MM, PR_SET_MM_AUXV, vector, sizeof(vector), 0);
}

/*
 * The module keeps the accessed bit of the ELF header's page set.  Where a fault sets that
 * bit, a run that is only partly accessed would have the subject fault for ever.
 */
TEST(elf_header_in_a_contiguous_run_stops_nothing)
{
	const size_t folio = RUN_PAGES > 1 ? RUN_PAGES * PAGE : 64 * KIB;
	const char *const small = format(THP "/hugepages-%zukB/enabled", folio / KIB);
	const char *const whole = format(THP "/hugepages-%zukB/enabled", HUGE_PAGE / KIB);
	struct subject *subject = subject_start();
	const char *target;
	char *base;

	if (access(small, F_OK))
		SKIP(return, "this kernel has no multi-size THP");
	ASSERT_EQ(0, put(small, "madvise") ?: put(whole, "never"));
	base = subject_region(subject, HUGE_PAGE, true);
	ASSERT_EQ(0, put(small, "never") ?: put(whole, "inherit"));
	ASSERT_EQ(0, subject_call(subject, move_elf_header, (const long[6]){ (long)base }));

	target = track("%d", subject->pid);
	for (int round = 0; round < 5; round++) {
		wait_samples(target, 3);
		subject_touch(subject, base, HUGE_PAGE, true);
	}
	wait_samples(target, 2);
	EXPECT_NEAR(HUGE_PAGE, in_maps(target, base, "wss_bytes"), PAGE);
}

/* One byte is used at the end of some pages.  On arm64 most sizes take a run of entries. */
static void expect_hugetlb(struct __test_metadata *_metadata, size_t size, const char *pool)
{
	const int flags = MAP_ANONYMOUS | MAP_HUGETLB | __builtin_ctzl(size) << MAP_HUGE_SHIFT;
	char *private, *shared;
	struct subject *subject;
	const char *target;

	ASSERT_EQ(0, put(pool, "8"));
	private = mmap(NULL, 4 * size, PROT_READ | PROT_WRITE, flags | MAP_PRIVATE, -1, 0);
	shared = mmap(NULL, 4 * size, PROT_READ | PROT_WRITE, flags | MAP_SHARED, -1, 0);
	ASSERT_TRUE(private != MAP_FAILED && shared != MAP_FAILED);
	subject = subject_start();
	munmap(private, 4 * size);
	munmap(shared, 4 * size);
	subject_touch(subject, private, 4 * size, false);
	subject_touch(subject, shared, 4 * size, false);
	target = track("%d " PATIENT, subject->pid);

	for (int page = 1; page <= 3; page++)
		subject_touch(subject, private + page * size - 1, 1, false);
	subject_touch(subject, shared + 3 * size - 1, 1, false);
	wait_samples(target, 2);
	EXPECT_EQ(3 * size, in_maps(target, private, "wss_bytes"));
	EXPECT_EQ(size, in_maps(target, shared, "wss_bytes"));
	EXPECT_BYTES(4 * size, target, "wss_huge_bytes");
	EXPECT_BYTES(size, target, "wss_shmem_bytes");
	EXPECT_STREQ("huge-pages", word(target, "caveats"));

	/* Their bits have been taken, so they grow old. */
	ASSERT_EQ(0, set(target, "window_ms", "100"));
	subject_touch(subject, shared, 1, true);
	wait_samples(target, 3);
	EXPECT_EQ(0, in_maps(target, private, "wss_bytes"));
	subject_kill(subject);
	EXPECT_EQ(0, put(pool, "0"));
}

TEST(hugetlb_of_each_size)
{
	int sizes = 0;

	for (size_t size = 64 * KIB; size < GIB; size *= 2) {
		const char *const pool =
			format("/sys/kernel/mm/hugepages/hugepages-%zukB/nr_hugepages", size / KIB);

		if (access(pool, F_OK))
			continue;
		expect_hugetlb(_metadata, size, pool);
		sizes++;
	}
	EXPECT_GT(sizes, 0);
}

TEST(device_mapping_is_left_alone)
{
	const int fd = open("/dev/mem", O_RDONLY);
	char *rom = mmap(NULL, 64 * KIB, PROT_READ, MAP_SHARED, fd, 0xf0000);
	struct subject *subject;
	const char *target;

	ASSERT_NE(MAP_FAILED, rom);
	subject = subject_start();
	target = track("%d", subject->pid);
	subject_loop(subject, rom, 64 * KIB, .read = true);
	wait_samples(target, 3);
	EXPECT_EQ(0, in_maps(target, rom, "wss_bytes"));
}

TEST(memory_given_back_leaves_at_once)
{
	char *file = map_file(16 * MIB, PROT_READ, MAP_SHARED);
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 64 * MIB, false);
	const char *target = track("%d " PATIENT, subject->pid);

	subject_touch(subject, base, 64 * MIB, false);
	subject_touch(subject, file, 16 * MIB, true);
	wait_samples(target, 4);
	subject_syscall(subject, SYS_munmap, (long)base, 17 * MIB);
	subject_syscall(subject, SYS_madvise, (long)base + 33 * MIB, 20 * MIB, MADV_DONTNEED);
	/* Of a file that is mapped with a huge page, the kernel unmaps all of that page. */
	subject_syscall(subject, SYS_madvise, (long)file, 14 * MIB, MADV_DONTNEED);
	wait_samples(target, 2);
	EXPECT_BYTES(29 * MIB, target, "wss_bytes");
}

/* khugepaged unmaps a file's pages to make a huge page of them, and leaves it to a fault to map that. */
TEST(pages_that_khugepaged_unmaps_keep_their_age)
{
	const size_t bytes = 2 * HUGE_PAGE;
	char *shmem = region_map(bytes, MAP_SHARED, false);
	struct subject *subject = subject_start();
	const char *target = track("%d " PATIENT, subject->pid);

	subject_touch(subject, shmem, bytes, false);
	wait_samples(target, 2);
	ASSERT_EQ(bytes, in_maps(target, shmem, "rss_bytes"));

	ASSERT_EQ(0, put(THP "/shmem_enabled", "advise"));
	subject_syscall(subject, SYS_madvise, (long)shmem, bytes, MADV_HUGEPAGE);
	/* On 6.1, only advice on private memory makes a process known to khugepaged. */
	subject_region(subject, HUGE_PAGE, true);
	put(THP "/khugepaged/scan_sleep_millisecs", "10");
	for (int i = 0; i < 300 && in_maps(target, shmem, "rss_bytes"); i++)
		wait_samples(target, 1);
	put(THP "/khugepaged/scan_sleep_millisecs", "10000");
	put(THP "/shmem_enabled", "never");
	EXPECT_EQ(0, in_maps(target, shmem, "rss_bytes"));
	EXPECT_EQ(bytes, in_maps(target, shmem, "wss_bytes"));
}

TEST(mprotect_and_fork_keep_ages)
{
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 64 * MIB, false);
	const char *target = track("%d " PATIENT, subject->pid);

	subject_touch(subject, base, 24 * MIB, false);
	wait_samples(target, 2);
	subject_syscall(subject, SYS_mprotect, (long)base + MIB, 40 * MIB, PROT_NONE);
	subject_fork(subject);
	wait_samples(target, 2);
	EXPECT_BYTES(24 * MIB, target, "wss_bytes");
	EXPECT_NEAR(64 * MIB, key(target, "rss_bytes"), 2 * MIB);
}

TEST(mremap_says_that_ages_were_lost)
{
	char *to = region_map(32 * MIB, MAP_PRIVATE, false);
	struct subject *subject = subject_start();
	char *from = subject_region(subject, 32 * MIB, false);
	const char *target = track("%d", subject->pid);

	ASSERT_EQ((long)to, subject_syscall(subject, SYS_mremap, (long)from, 32 * MIB, 32 * MIB,
					    MREMAP_MAYMOVE | MREMAP_FIXED, (long)to));
	subject_loop(subject, to, 8 * MIB);
	EXPECT_TRUE(wait_caveat(target, "remapped", 3));
	wait_samples(target, 14);
	EXPECT_BYTES(8 * MIB, target, "wss_bytes");
	EXPECT_NEAR(32 * MIB, key(target, "rss_bytes"), 2 * MIB);
	EXPECT_STREQ("none", word(target, "caveats"));
}

static double migrated_pages(void)
{
	return atof(strchr(strstr(slurp("/proc/vmstat"), "pgmigrate_success"), ' '));
}

/* Soft offlining migrates a page for certain, where compaction might leave it. */
static void migrate(struct subject *subject, char *base, size_t bytes)
{
	const int pagemap = open(format("/proc/%d/pagemap", subject->pid), O_RDONLY);
	const int offline = open("/sys/devices/system/memory/soft_offline_page", O_WRONLY);
	uint64_t entry;

	for (char *page = base; page < base + bytes; page += PAGE)
		if (pread(pagemap, &entry, sizeof(entry), (uintptr_t)page / PAGE * sizeof(entry)) >
		    0)
			dprintf(offline, "%#lx", (entry & PAGEMAP_FRAME) * PAGE);
}

TEST(migration_causes_no_misses)
{
	/* One loop over private and shared memory. */
	char *base = region_map(64 * MIB, MAP_PRIVATE, false);
	char *shared = mmap(base + 32 * MIB, 32 * MIB, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
	struct subject *subject = subject_start();
	const char *process, *tree;
	double migrated;

	subject_touch(subject, base, 64 * MIB, false);
	process = track("%d", subject->pid);
	tree = track("tree:%d", subject->pid);
	subject_loop(subject, base, 64 * MIB);
	wait_samples(process, 5);
	migrated = migrated_pages();
	migrate(subject, shared - 2 * MIB, 4 * MIB);
	wait_samples(process, 3);
	ASSERT_GT(migrated_pages() - migrated, 0.97 * 4 * MIB / PAGE);
	EXPECT_BYTES(64 * MIB, process, "wss_bytes");
	EXPECT_NEAR(64 * MIB / PAGE, key(process, "missing_total"), 64);
	EXPECT_NEAR(64 * MIB / PAGE, key(tree, "missing_total"), 64);
}

TEST(swapped_pages_keep_their_age)
{
	char *shmem = region_map(16 * MIB, MAP_SHARED, false);
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 32 * MIB, false);
	const char *target = track("%d " PATIENT, subject->pid);

	if (!strchr(strchr(slurp("/proc/swaps"), '\n') + 1, '/'))
		SKIP(return, "no swap");
	subject_touch(subject, base, 32 * MIB, false);
	subject_touch(subject, shmem, 16 * MIB, false);
	wait_samples(target, 2);
	subject_syscall(subject, SYS_madvise, (long)base, 32 * MIB, MADV_PAGEOUT);
	subject_syscall(subject, SYS_madvise, (long)shmem, 16 * MIB, MADV_PAGEOUT);
	wait_samples(target, 2);
	EXPECT_BYTES(48 * MIB, target, "wss_bytes");
	EXPECT_BYTES(48 * MIB, target, "wss_swapped_bytes");
	EXPECT_LT(key(target, "rss_bytes"), 4 * MIB);

	subject_touch(subject, base, 32 * MIB, false);
	wait_samples(target, 2);
	EXPECT_BYTES(16 * MIB, target, "wss_swapped_bytes");
	EXPECT_NEAR(48 * MIB / PAGE, key(target, "missing_total"), 128);
}

/* Of 32 MiB in a limit of 4, at least 28 are out at any sample, and yet all are in use. */
TEST(pages_that_come_and_go_between_samples_count)
{
	const char *const cgroup = "/sys/fs/cgroup/tight";

	for (int mglru = 0; mglru < 2; mglru++) {
		struct subject *subject = subject_start();
		const char *target;
		char *base;

		ASSERT_EQ(0, put("/sys/kernel/mm/lru_gen/enabled", mglru ? "y" : "n"));
		ASSERT_EQ(0, mkdir(cgroup, 0700));
		ASSERT_EQ(0, put(format("%s/memory.max", cgroup), "4M"));
		ASSERT_EQ(0, put(format("%s/cgroup.procs", cgroup), "%d", subject->pid));
		base = subject_region(subject, 32 * MIB, false);
		target = track("%d interval_ms=1000 " PATIENT, subject->pid);
		wait_samples(target, 1);
		EXPECT_LT(key(target, "wss_bytes"), MIB);
		subject_touch(subject, base, 32 * MIB, false);
		wait_samples(target, 1);
		EXPECT_NEAR(30 * MIB, key(target, "wss_bytes"), 2 * MIB + 512 * KIB);
		subject_kill(subject);
		ASSERT_EQ(0, rmdir(cgroup));
	}
}

TEST(untracking_puts_the_accessed_bits_back)
{
	struct subject *subject = subject_start();
	char *base = subject_region(subject, 64 * MIB, false);
	const char *target, *rollup = format("/proc/%d/smaps_rollup", subject->pid);

	ASSERT_EQ(0, put(format("/proc/%d/clear_refs", subject->pid), "1"));
	target = track("%d", subject->pid);
	subject_touch(subject, base + 32 * MIB, 16 * MIB, false);
	wait_samples(target, 2);
	EXPECT_LT(atof(strstr(slurp(rollup), "Referenced:") + 11) * KIB, 2 * MIB);
	ASSERT_EQ(0, put(WSEST_ROOT "/untrack", "%s", target));
	EXPECT_NEAR(16 * MIB, atof(strstr(slurp(rollup), "Referenced:") + 11) * KIB, 2 * MIB);
}

TEST_HARNESS_MAIN
