// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/file.h"
#include "host/paging.h"

/* Return: the bytes dealt with, or a negative error number. */
long paging_advise(pid_t pid, const struct iovec *ranges, size_t count, int advice)
{
	const int pidfd = (int)syscall(SYS_pidfd_open, pid, 0);
	long bytes;

	if (pidfd < 0)
		return -errno;
	bytes = syscall(SYS_process_madvise, pidfd, ranges, count, advice, 0);
	if (bytes < 0)
		bytes = -errno;
	close(pidfd);
	return bytes;
}

/* Whether it has a file open with O_DIRECT.  A device that fills a buffer sets no accessed bit. */
bool paging_has_direct_io(pid_t pid)
{
	AUTO char *const name = format("/proc/%d/fdinfo", pid);
	DIR *const directory = opendir(name);
	bool found = false;

	if (!directory)
		return false;
	for (const struct dirent *entry; !found && (entry = readdir(directory));) {
		AUTO char *const info = file_read(name, entry->d_name);
		const char *const flags = info ? strstr(info, "flags:") : NULL;

		found = flags && strtoul(flags + strlen("flags:"), NULL, 8) & O_DIRECT;
	}
	closedir(directory);
	return found;
}
