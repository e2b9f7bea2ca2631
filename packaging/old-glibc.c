// SPDX-License-Identifier: GPL-2.0
/* For "make dist": the few functions that the tool and its static libraries call, and that glibc 2.28 lacks. */
#include <dirent.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <unistd.h>

pid_t gettid(void)
{
	return (pid_t)syscall(SYS_gettid);
}

void arc4random_buf(void *buffer, size_t bytes)
{
	if (getrandom(buffer, bytes, 0) != (ssize_t)bytes)
		abort();
}

unsigned int arc4random(void)
{
	unsigned int number;

	arc4random_buf(&number, sizeof(number));
	return number;
}

void closefrom(int first)
{
	DIR *const open_files = opendir("/proc/self/fd");

	for (const struct dirent *entry; open_files && (entry = readdir(open_files));) {
		const int fd = (int)strtol(entry->d_name, NULL, 10);

		if (*entry->d_name != '.' && fd >= first && fd != dirfd(open_files))
			close(fd);
	}
	if (open_files)
		closedir(open_files);
}
