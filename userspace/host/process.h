/* SPDX-License-Identifier: GPL-2.0 */
/* What /proc says of a process. */
#ifndef WSEST_HOST_PROCESS_H
#define WSEST_HOST_PROCESS_H

#include "host/pids.h"

/* Each is NULL where it is not known.  @unit: systemd's. */
struct identity {
	char *user;
	char *unit;
	char *command_line;
};

/**
 * struct process_stat - a part of /proc/PID/stat
 * @command: its name
 * @parent: its parent now
 * @is_running: its first thread runs, or waits for a CPU, a disk or a lock in the kernel
 * @is_zombie: its first thread has ended
 * @is_stopped: a signal or a debugger has stopped it
 * @is_fork: it has not called exec(), so it may share its parent's anonymous memory
 * @is_kernel: it is a kernel thread
 * @faults: its page faults, minor and major
 * @major_faults: the major ones
 * @children_faults: those of all its descendants that have been waited for
 * @threads: how many it has
 * @start: when it began, which tells it from an earlier process with its PID
 */
struct process_stat {
	char command[16];
	pid_t parent;
	bool is_running;
	bool is_zombie;
	bool is_stopped;
	bool is_fork;
	bool is_kernel;
	uint64_t faults;
	uint64_t major_faults;
	uint64_t children_faults;
	uint64_t threads;
	uint64_t start;
};

bool process_read_stat(pid_t pid, struct process_stat *stat);
char *process_strings(const char *pid, const char *file);
void process_identify_all(const char *const *pids, size_t count, struct identity *identities);
void process_rename(const char *name, const char *command_line);
void identity_free(struct identity *identity);
bool process_has_memory(pid_t pid);
uint64_t process_cpu_ns(pid_t pid);
pid_t process_other_thread(pid_t pid);

#endif
