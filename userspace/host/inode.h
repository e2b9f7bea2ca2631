/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel knows of a file that a measured process has. */
#ifndef WSEST_HOST_INODE_H
#define WSEST_HOST_INODE_H

#include <fcntl.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>

/* This never waits for a network file system. */
static inline bool inode_look_up(int directory, const char *path, struct statx *file)
{
	return !statx(directory, path, AT_STATX_DONT_SYNC, STATX_BASIC_STATS | STATX_BTIME, file);
}

/* The time by which files are stamped. */
static inline double inode_clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME_COARSE, &now);
	return (double)now.tv_sec * 1000 + (double)now.tv_nsec / 1e6;
}

/* Where a file system keeps no time of birth, the last access stands in. */
static inline bool inode_is_born_since(const struct statx *file, double unix_ms)
{
	const struct statx_timestamp born = file->stx_mask & STATX_BTIME ? file->stx_btime :
									   file->stx_atime;

	return (double)born.tv_sec * 1e3 + born.tv_nsec / 1e6 >= unix_ms;
}

static inline dev_t inode_device(const struct statx *file)
{
	return makedev(file->stx_dev_major, file->stx_dev_minor);
}

#endif
