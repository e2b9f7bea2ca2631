/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Other readers of the accessed bits.  inotify reports each write to a process's clear_refs, whoever
 * makes it, as long as it goes through the same mount of /proc.
 */
#ifndef WSEST_SOURCE_PROC_RIVALS_H
#define WSEST_SOURCE_PROC_RIVALS_H

#include <sys/types.h>

#include "base/memory.h"

/**
 * struct clear_watch - on the clear_refs of one process
 * @fd: keeps the file's inode, which /proc would otherwise make anew; -1 if we may not write it
 * @id: inotify's, or -1
 * @writes: how many it has reported so far
 */
struct clear_watch {
	int fd;
	int id;
	uint64_t writes;
};

void rivals_watch(struct clear_watch *watch, pid_t pid);
bool rivals_have_cleared(struct clear_watch *watch);
void rivals_forget(struct clear_watch *watch);

#endif
