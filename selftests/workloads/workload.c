// SPDX-License-Identifier: GPL-2.0
/*
 * workload KEY=VALUE...: a process with a known working set, for scripts.
 *
 *   size=MIB hot=MIB   resident, and used (hot=0 sleeps)
 *   scatter=1 huge=1 read=1 skew=K rate=PAGES-PER-SECOND   see struct pattern
 *   stride=N           the hot pages are every Nth
 *   cluster=N          with scatter=1, they come in runs of N
 *   sparse=1           only they are resident
 *   workers=N          so many processes share the memory, and all use it
 *   flush=1            empty the TLB every few ms: an emulator's grows to hold every page
 *   direct=FILE        do nothing but read that into all of it, with O_DIRECT
 *   watch=DIRECTORY    first put an inotify watch on each file in it
 *   collapse=1         start with base pages, and invite khugepaged
 *   cold=RATE          beside that, sweep the rest at so many pages a second
 *   burst=MIB          first write so much more, and unmap it; with rounds=N, N times
 *   lazy=MIB           first write so much more, and give it back with MADV_FREE; reuse=1 writes it again
 *   hugetlb=MIB        first write so much more, in hugetlb pages
 *   lock=1             mlock() it
 *   move=SECONDS       the hot part moves on by its own size this often
 *   uses=N, seconds=S  exit after so much, having checked the data
 *   progress=FILE      keep the number of uses there, in binary
 *   probe=1            a second thread maps and faults; SIGUSR1 prints its waits
 *
 * It prints "ready" once its memory is resident.
 */
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "options.h"
#include "pattern.h"

static int report_wanted;

static void want_report(int signal)
{
	__atomic_store_n(&report_wanted, 1, __ATOMIC_RELAXED);
}

static void *probe(void *unused)
{
	double longest = 0;

	for (;;) {
		const double start = seconds_now();
		char *const page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE,
					MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		double took;

		*page = 1;
		took = seconds_now() - start;
		longest = took > longest ? took : longest;
		munmap(page, PAGE);
		if (__atomic_exchange_n(&report_wanted, 0, __ATOMIC_RELAXED)) {
			dprintf(STDOUT_FILENO, "longest_wait_us %.0f\n", longest * 1e6);
			longest = 0;
		}
		usleep(300);
	}
	return NULL;
}

static uint64_t *map_progress(const char *path)
{
	static uint64_t unseen;
	int fd;

	if (!path)
		return &unseen;
	fd = open(path, O_RDWR | O_CREAT, 0600);
	if (fd < 0 || ftruncate(fd, sizeof(unseen)))
		err(1, "%s", path);
	return mmap(NULL, sizeof(unseen), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
}

static void read_directly(const char *path, char *base, size_t bytes)
{
	const int fd = open(path, O_RDONLY | O_DIRECT);

	while (pread(fd, base, bytes, 0) == bytes)
		usleep(10000);
	err(1, "%s", path);
}

static void watch_files(const char *path)
{
	const int watcher = inotify_init();
	DIR *const directory = chdir(path) ? NULL : opendir(".");

	for (const struct dirent *entry; directory && (entry = readdir(directory));)
		if (inotify_add_watch(watcher, entry->d_name, IN_MODIFY) < 0)
			err(1, "%s", entry->d_name);
}

static void check(const char *base, size_t bytes)
{
	for (size_t offset = 0; offset < bytes; offset += PAGE)
		if (*(const size_t *)(base + offset + 64) != offset + 1)
			errx(1, "the page at offset %zu has lost its contents", offset);
}

static void fill_hot_pages(const struct pattern *pattern)
{
	for (size_t rank = 0; rank < pattern->bytes / PAGE; rank++)
		*pattern_page(pattern, rank) = 1;
}

/* Returns once each has mapped every page. */
static void start_workers(const struct pattern *pattern, int count)
{
	for (int i = 1; i < count; i++) {
		struct pattern_state state = {};
		int ready[2];

		if (pipe(ready))
			err(1, "pipe");
		if (fork()) {
			close(ready[1]);
			if (read(ready[0], &state, 1))
				err(1, "worker");
			continue;
		}
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		madvise(pattern->base, pattern->bytes, MADV_POPULATE_READ);
		close(ready[1]);
		for (state.uses = pattern->bytes / PAGE * i / count;;)
			pattern_step(pattern, &state);
	}
}

/*
 * The kernel flushes the whole TLB when it drops pages that are this far apart.  mprotect()
 * would do too, but would keep every tool that is measured waiting for the mmap lock.
 */
static void flush_tlb(void)
{
	static char *pages;

	if (!pages)
		pages = region_map(64 * PAGE, MAP_PRIVATE, false);
	pages[0] = 1;
	pages[63 * PAGE] = 1;
	madvise(pages, 64 * PAGE, MADV_DONTNEED);
}

static void use_more_memory(void)
{
	const size_t burst = option_number("burst") * MIB, lazy = option_number("lazy") * MIB;
	const size_t hugetlb = option_number("hugetlb") * MIB;
	char *base;

	for (int round = 0; burst && round < (option_number("rounds") ?: 1); round++) {
		base = region_map(burst, MAP_PRIVATE, false);
		region_fill(base, burst);
		munmap(base, burst);
	}
	if (lazy) {
		base = region_map(lazy, MAP_PRIVATE, false);
		region_fill(base, lazy);
		madvise(base, lazy, MADV_FREE);
		if (option_number("reuse"))
			region_fill(base, lazy);
	}
	if (hugetlb &&
	    mmap(NULL, hugetlb, PROT_READ | PROT_WRITE,
		 MAP_PRIVATE | MAP_ANONYMOUS | MAP_HUGETLB | MAP_POPULATE, -1, 0) == MAP_FAILED)
		err(1, "hugetlb");
}

int main(int argc, char **argv)
{
	struct pattern_state state = {}, cold_state = {};
	struct pattern pattern, cold;
	double move, uses, seconds;
	uint64_t *progress;
	pthread_t thread;
	size_t size;
	bool flush;
	char *base;

	options_init(argv);
	use_more_memory();
	size = option_number("size") * MIB;
	move = option_number("move");
	uses = option_number("uses");
	flush = option_number("flush");
	seconds = option_number("seconds");
	base = region_map(size, option_number("workers") ? MAP_SHARED : MAP_PRIVATE,
			  option_number("huge"));
	pattern = (struct pattern){ base,
				    option_number("hot") * MIB,
				    option_number("scatter") ? size : 0,
				    option_number("rate"),
				    option_number("skew"),
				    option_number("read"),
				    option_number("stride"),
				    option_number("cluster") };
	cold = (struct pattern){ base + pattern.bytes, size - pattern.bytes,
				 .rate = option_number("cold") };
	progress = map_progress(option_text("progress"));
	if (option_number("sparse"))
		fill_hot_pages(&pattern);
	else
		region_fill(base, size);
	start_workers(&pattern, option_number("workers"));
	if (option_number("lock") && mlock(base, size))
		err(1, "mlock");
	if (option_number("collapse"))
		madvise(base, size, MADV_HUGEPAGE);
	if (option_number("probe")) {
		signal(SIGUSR1, want_report);
		pthread_create(&thread, NULL, probe, NULL);
	}
	if (option_text("watch"))
		watch_files(option_text("watch"));
	dprintf(STDOUT_FILENO, "ready\n");

	if (option_text("direct"))
		read_directly(option_text("direct"), base, size);
	while (!pattern.bytes)
		pause();
	do {
		pattern_step(&pattern, &state);
		if (cold.rate)
			pattern_step(&cold, &cold_state);
		if (flush)
			flush_tlb();
		*progress = state.uses;
		if (move)
			pattern.base = base + (size_t)((seconds_now() - state.started) / move) %
						      (size / pattern.bytes) * pattern.bytes;
	} while ((!uses || state.uses < uses) &&
		 (!seconds || seconds_now() - state.started < seconds));
	check(base, pattern.bytes);
	return 0;
}
