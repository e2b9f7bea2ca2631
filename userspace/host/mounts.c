// SPDX-License-Identifier: GPL-2.0
#include <glob.h>
#include <math.h>
#include <mntent.h>
#include <pthread.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "base/units.h"
#include "host/mounts.h"

/* @path is NULL for the kernel's own tmpfs, which has memfds and all nameless shared memory. */
struct mount {
	dev_t device;
	char *path;
};

static VECTOR(struct mount) mounts;
static pthread_once_t listed = PTHREAD_ONCE_INIT;

static void list_mounts(void)
{
	FILE *const table = setmntent("/proc/self/mounts", "re");
	const int probe = memfd_create("", MFD_CLOEXEC);
	struct mntent entry;
	struct stat file;
	char line[PATH_MAX];

	if (!fstat(probe, &file))
		*vector_push(&mounts) = (struct mount){ file.st_dev };
	close(probe);
	while (table && getmntent_r(table, &entry, line, sizeof(line)))
		if (text_is(entry.mnt_type, "tmpfs") && !stat(entry.mnt_dir, &file))
			*vector_push(&mounts) = (struct mount){ file.st_dev, copy(entry.mnt_dir) };
	if (table)
		endmntent(table);
}

bool device_is_tmpfs(dev_t device)
{
	pthread_once(&listed, list_mounts);
	vector_for_each(mount, &mounts)
		if (mount->device == device)
			return true;
	return false;
}

/* Return: an inotify descriptor that has an event for each new file at the top of any of them, or -1. */
int mounts_watch_tmpfs(void)
{
	const int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);

	pthread_once(&listed, list_mounts);
	vector_for_each(mount, &mounts)
		if (mount->path)
			inotify_add_watch(fd, mount->path, IN_CREATE);
	return fd;
}

/* The largest readahead window of any disk, or NAN. */
double mounts_readahead_bytes(void)
{
	static double bytes = NAN;
	glob_t disks;

	if (isnan(bytes) && !glob("/sys/class/bdi/*", 0, NULL, &disks)) {
		for (size_t i = 0; i < disks.gl_pathc; i++)
			bytes = fmax(bytes,
				     (double)file_number(disks.gl_pathv[i], "read_ahead_kb") * KIB);
		globfree(&disks);
	}
	return bytes;
}
