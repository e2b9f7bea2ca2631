// SPDX-License-Identifier: GPL-2.0
/*
 * give-back dontneed|free|fork MIB: keep so much in use, in huge pages.  At SIGUSR1, let go of
 * all but the first base page of each, or share all with a child.  At the next, take more.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "pattern.h"

static volatile sig_atomic_t signals;

static void count_signal(int signal)
{
	signals++;
}

static void read_until(int wanted, const char *base, size_t bytes)
{
	while (signals < wanted) {
		for (size_t offset = 0; offset < bytes; offset += HUGE_PAGE)
			(void)*(const volatile char *)(base + offset);
		usleep(10000);
	}
}

int main(int argc, char **argv)
{
	const size_t bytes = atol(argv[2]) * MIB;
	const bool forks = !strcmp(argv[1], "fork");
	const size_t more = bytes / 32 * (forks ? 35 : 55);
	char *const base = region_map(bytes, MAP_PRIVATE, true);

	signal(SIGUSR1, count_signal);
	region_fill(base, bytes);
	dprintf(STDOUT_FILENO, "ready\n");
	read_until(1, base, bytes);

	if (forks && !fork())
		return pause();
	for (size_t offset = 0; !forks && offset < bytes; offset += HUGE_PAGE)
		madvise(base + offset + PAGE, HUGE_PAGE - PAGE,
			strcmp(argv[1], "free") ? MADV_DONTNEED : MADV_FREE);
	dprintf(STDERR_FILENO, "let go\n");
	read_until(2, base, bytes);

	region_fill(region_map(more, MAP_PRIVATE, false), more);
	dprintf(STDERR_FILENO, "finished\n");
	return 0;
}
