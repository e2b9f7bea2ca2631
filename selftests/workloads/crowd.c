// SPDX-License-Identifier: GPL-2.0
/*
 * crowd KEY=VALUE...: many of something, for scripts.
 *
 *   sleepers=N    children that sleep, and die with this process
 *   cgroups=1     each in a cgroup of its own, /crowd/N
 *   mappings=N    mappings of a page, 2 MiB apart, that are never touched
 *
 * It then prints "ready".  With nothing more it stays, waking every 10 ms.  Otherwise it
 * does each of these, prints the microseconds that one took, and exits:
 *
 *   reads=N       read a page of a file
 *   forks=N       fork a child that exits, and wait for it
 *   execs=N       likewise, with the child running /bin/true
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "options.h"
#include "pattern.h"

static void move_to_cgroup(pid_t pid, int number)
{
	char path[64];
	int procs;

	mkdir("/sys/fs/cgroup/crowd", 0700);
	snprintf(path, sizeof(path), "/sys/fs/cgroup/crowd/%d", number);
	mkdir(path, 0700);
	snprintf(path, sizeof(path), "/sys/fs/cgroup/crowd/%d/cgroup.procs", number);
	procs = open(path, O_WRONLY);
	if (dprintf(procs, "%d", pid) < 0)
		err(1, "%s", path);
	close(procs);
}

static void start_sleeper(int number)
{
	const pid_t pid = fork();

	if (pid < 0)
		err(1, "fork");
	if (!pid) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		closefrom(STDIN_FILENO);
		for (;;)
			pause();
	}
	if (option_number("cgroups"))
		move_to_cgroup(pid, number);
}

static void map_apart(size_t count)
{
	char *const base = region_map(count * 2 * MIB, MAP_PRIVATE, false);

	for (char *at = base; at < base + count * 2 * MIB; at += 2 * MIB)
		if (munmap(at + PAGE, 2 * MIB - PAGE))
			err(1, "munmap");
}

static void read_page(void)
{
	static char page[4 * KIB];
	static int fd;

	fd = fd ?: open("/proc/self/exe", O_RDONLY);
	if (pread(fd, page, sizeof(page), 0) != sizeof(page))
		err(1, "read");
}

static void run_child(bool exec)
{
	const pid_t pid = fork();
	int status;

	if (!pid)
		_exit(exec ? execl("/bin/true", "true", NULL) : 0);
	if (waitpid(pid, &status, 0) < 0 || status)
		errx(1, "a child has failed");
}

static void fork_child(void)
{
	run_child(false);
}

static void exec_child(void)
{
	run_child(true);
}

static bool time_each(const char *name, void (*once)(void))
{
	const double count = option_number(name), start = seconds_now();

	for (int i = 0; i < count; i++)
		once();
	if (count)
		dprintf(STDOUT_FILENO, "%s %.2f\n", name, 1e6 * (seconds_now() - start) / count);
	return count;
}

int main(int argc, char **argv)
{
	bool timed;

	options_init(argv);
	for (int i = 0; i < option_number("sleepers"); i++)
		start_sleeper(i);
	if (option_number("mappings"))
		map_apart(option_number("mappings"));
	dprintf(STDOUT_FILENO, "ready\n");

	timed = time_each("reads", read_page);
	timed |= time_each("forks", fork_child);
	timed |= time_each("execs", exec_child);
	while (!timed)
		usleep(10000);
	return 0;
}
