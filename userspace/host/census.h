/* SPDX-License-Identifier: GPL-2.0 */
/* Every process on the machine, with its parent.  Not every kernel lists the children of a process. */
#ifndef WSEST_HOST_CENSUS_H
#define WSEST_HOST_CENSUS_H

#include "host/process.h"

/* @inode: that of its directory in /proc, which a later process with its PID does not have. */
struct census_entry {
	pid_t pid;
	pid_t parent;
	ino_t inode;
	bool is_kernel;
};

/**
 * struct census - starts as all zeros
 * @entries: in the order of their PIDs
 * @newest_pid: there is no need to look again while this is the PID that was given out last
 * @pending_pid: which one that was at the latest look
 */
struct census {
	VECTOR(struct census_entry) entries;
	uint64_t newest_pid;
	uint64_t pending_pid;
};

void census_update(struct census *census);
struct pids census_children(const struct census *census, pid_t parent);

#endif
