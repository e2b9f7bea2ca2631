/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The command that wsest wraps.  It is held before its first instruction until it can be measured.
 * It has the caller's process group, cgroup, limits and signal settings, and its end is wsest's.
 */
#ifndef WSEST_HOST_CHILD_H
#define WSEST_HOST_CHILD_H

#include "host/relay.h"

#define EXIT_OWN_FAILURE 125
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127

/**
 * struct child - there is one in a process
 * @pid: the command's
 * @has_called_exec: it is held after its exec(), and not before
 * @latch: the pipe that it waits on before its exec()
 * @relay: its signals, and how it ended
 */
struct child {
	pid_t pid;
	bool has_called_exec;
	int latch;
	struct relay relay;
};

struct child *child_start(char *const *command, bool as_caller);
void child_release(struct child *child);
const struct child *child_await(void);
int child_status(const struct child *child);

#endif
