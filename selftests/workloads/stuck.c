// SPDX-License-Identifier: GPL-2.0
/*
 * stuck FILE [fork]: a process that gets stuck once FILE's file system is frozen and it is
 * sent SIGUSR1.  One thread then writes to a mapping of FILE, and sleeps in the fault with a
 * lock held.  With "fork", another forks, which waits for that one and shuts everyone out of
 * the mmap lock.  After a thaw it exits with 0.
 *
 * Meanwhile a third thread takes page faults, and prints a line for each thousand.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static pid_t writer;

static void *take_faults(void *unused)
{
	char *const page =
		mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	for (;;) {
		for (int i = 0; i < 1000; i++) {
			__atomic_store_n(page, 1, __ATOMIC_RELAXED);
			madvise(page, 1, MADV_DONTNEED);
		}
		dprintf(STDERR_FILENO, "progress\n");
		usleep(50000);
	}
	return NULL;
}

static void *write_page(void *page)
{
	__atomic_store_n(&writer, gettid(), __ATOMIC_RELEASE);
	__atomic_store_n((char *)page, 1, __ATOMIC_RELAXED);
	__atomic_store_n(&writer, -1, __ATOMIC_RELEASE);
	return NULL;
}

/* Or done, if the file system was thawed early. */
static int writer_is_blocked(void)
{
	const pid_t thread = __atomic_load_n(&writer, __ATOMIC_ACQUIRE);
	char path[64], stat[256] = "";
	int fd;

	snprintf(path, sizeof(path), "/proc/self/task/%d/wchan", thread);
	fd = open(path, O_RDONLY);
	if (read(fd, stat, sizeof(stat) - 1) < 0)
		*stat = '\0';
	close(fd);
	return thread < 0 || strstr(stat, "percpu_rwsem_wait");
}

int main(int argc, char **argv)
{
	const int fd = open(argv[1], O_RDWR | O_CREAT | O_TRUNC, 0600);
	char *const page = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	pthread_t faulter, thread;
	sigset_t go = {};
	int signal;

	if (page == MAP_FAILED || ftruncate(fd, 1))
		err(1, "%s", argv[1]);
	sigaddset(&go, SIGUSR1);
	sigprocmask(SIG_BLOCK, &go, NULL);
	pthread_create(&faulter, NULL, take_faults, NULL);
	dprintf(STDOUT_FILENO, "ready\n");
	sigwait(&go, &signal);

	pthread_create(&thread, NULL, write_page, page);
	while (!writer_is_blocked())
		usleep(10000);
	dprintf(STDERR_FILENO, "stuck\n");
	if (argc > 2 && !fork())
		_exit(0);
	pthread_join(thread, NULL);
	return 0;
}
