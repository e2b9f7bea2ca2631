/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel knows of a file that a measured process has. */
#ifndef WSEST_HOST_INODE_H
#define WSEST_HOST_INODE_H

#include <fcntl.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

/* This never waits for a network file system. */
static inline bool inode_look_up(int directory, const char *path, struct statx *file)
{
	return !statx(directory, path, AT_STATX_DONT_SYNC, STATX_BASIC_STATS | STATX_BTIME, file);
}

static inline dev_t inode_device(const struct statx *file)
{
	return makedev(file->stx_dev_major, file->stx_dev_minor);
}

#endif
