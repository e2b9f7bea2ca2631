// SPDX-License-Identifier: GPL-2.0
/*
 * workload KEY=VALUE...: a process with a known working set, for scripts.
 *
 *   size=MIB hot=MIB   resident, and used (hot=0 sleeps)
 *   scatter=1 huge=1 read=1 skew=K rate=PAGES-PER-SECOND   see struct pattern
 *   stride=N           the hot pages are every Nth
 *   direct=FILE        do nothing but read that into all of it, with O_DIRECT
 *   collapse=1         start with base pages, and invite khugepaged
 *   cold=RATE          beside that, sweep the rest at so many pages a second
 *   lock=1             mlock() it
 *   move=SECONDS       the hot part moves on by its own size this often
 *   uses=N, seconds=S  exit after so much, having checked the data
 *   progress=FILE      keep the number of uses there, in binary
 *   probe=1            a second thread maps and faults; SIGUSR1 prints its waits
 *
 * It prints "ready" once its memory is resident.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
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

static void check(const char *base, size_t bytes)
{
	for (size_t offset = 0; offset < bytes; offset += PAGE)
		if (*(const size_t *)(base + offset + 64) != offset + 1)
			errx(1, "the page at offset %zu has lost its contents", offset);
}

int main(int argc, char **argv)
{
	struct pattern_state state = {}, cold_state = {};
	struct pattern pattern, cold;
	double move, uses, seconds;
	uint64_t *progress;
	pthread_t thread;
	size_t size;
	char *base;

	options_init(argv);
	size = option_number("size") * MIB;
	move = option_number("move");
	uses = option_number("uses");
	seconds = option_number("seconds");
	base = region_map(size, MAP_PRIVATE, option_number("huge"));
	pattern = (struct pattern){ base,
				    option_number("hot") * MIB,
				    option_number("scatter") ? size : 0,
				    option_number("rate"),
				    option_number("skew"),
				    option_number("read"),
				    option_number("stride") };
	cold = (struct pattern){ base + pattern.bytes, size - pattern.bytes,
				 .rate = option_number("cold") };
	progress = map_progress(option_text("progress"));
	region_fill(base, size);
	if (option_number("lock") && mlock(base, size))
		err(1, "mlock");
	if (option_number("collapse"))
		madvise(base, size, MADV_HUGEPAGE);
	if (option_number("probe")) {
		signal(SIGUSR1, want_report);
		pthread_create(&thread, NULL, probe, NULL);
	}
	dprintf(STDOUT_FILENO, "ready\n");

	if (option_text("direct"))
		read_directly(option_text("direct"), base, size);
	while (!pattern.bytes)
		pause();
	do {
		pattern_step(&pattern, &state);
		if (cold.rate)
			pattern_step(&cold, &cold_state);
		*progress = state.uses;
		if (move)
			pattern.base = base + (size_t)((seconds_now() - state.started) / move) %
						      (size / pattern.bytes) * pattern.bytes;
	} while ((!uses || state.uses < uses) &&
		 (!seconds || seconds_now() - state.started < seconds));
	check(base, pattern.bytes);
	return 0;
}
