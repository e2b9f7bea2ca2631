/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The shared memory and the files in tmpfs that some processes hold, where no cgroup counts them.
 * Each is one object with a device and an inode, whether it is open, mapped, both or neither.  It
 * counts only if these processes were seen with it, or to write its size, so what their neighbours do changes nothing.
 */
#ifndef WSEST_HOST_TMPFS_H
#define WSEST_HOST_TMPFS_H

#include <sys/types.h>

#include "base/errand.h"
#include "base/text.h"
#include "model/tables.h"

/**
 * struct shared_object - a file in tmpfs, a memfd, a System V segment, or shared anonymous memory
 * @device: that of its file system; 0 for a segment
 * @inode: or the segment's ID
 * @path: its name, or NULL if it has none or is not the processes' own
 * @is_own: they have made it, or write it, so its whole size is theirs
 * @is_old: but it was there before them, so only what they have written to it is
 * @earlier_bytes: what it then had before that
 * @bytes: their part of its size, when that could last be asked for
 * @mapped: a bit for each page that was seen mapped, for an object whose size cannot be asked for
 * @counted: what the latest scan made of those two
 * @users: the processes in which that scan found it mapped
 * @is_sized: the current scan has asked for its size
 * @exists: it has found it at all
 */
struct shared_object {
	dev_t device;
	ino_t inode;
	char *path;
	bool is_own;
	bool is_old;
	double earlier_bytes;
	double bytes;
	VECTOR(uint64_t) mapped;
	double counted;
	VECTOR(pid_t) users;
	bool is_sized;
	bool exists;
};

/**
 * struct tmpfs - starts as all zeros, or is set up by tmpfs_follow_command()
 * @since_ms: the time of day at which the processes began; 0 if all that they hold is theirs
 * @named: the paths that their command line names
 * @directories: those that they have made, with all that is in them
 * @objects: in the order of their devices and inodes
 * @mappers: the processes that mapped shared memory at the latest scan, and how much
 * @errand: reads their mappings
 * @scanned_ms: when that scan was
 * @machine_bytes: all shared memory then.  While that stays as it is, no object has changed
 * @written_bytes: what the processes had written by then
 * @updated_ms: the time of day of the latest update, with a scan or without
 * @earlier_ms: and of the one before that
 * @written_at_update: what they had written at some time between those two
 * @bytes: the sum of all
 * @unmapped_bytes: the part of that in objects which no process maps
 * @buffer_bytes: the most that their pipes and sockets can hold
 */
struct tmpfs {
	double since_ms;
	VECTOR(char *) named;
	VECTOR(char *) directories;
	VECTOR(struct shared_object) objects;
	VECTOR(struct account) mappers;
	struct errand errand;
	uint64_t scanned_ms;
	double machine_bytes;
	double written_bytes;
	double updated_ms;
	double earlier_ms;
	double written_at_update;
	double bytes;
	double unmapped_bytes;
	double buffer_bytes;
};

double tmpfs_machine_bytes(void);
void tmpfs_follow_command(struct tmpfs *tmpfs, char *const *command);
void tmpfs_update(struct tmpfs *tmpfs, const struct accounts *processes, double written_bytes);
double tmpfs_not_mapped_by(const struct tmpfs *tmpfs, pid_t pid);
void tmpfs_free(struct tmpfs *tmpfs);

#endif
