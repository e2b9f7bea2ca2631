/* SPDX-License-Identifier: GPL-2.0 */
/* A command that is started, but held back until it can be measured. */
#ifndef WSEST_HOST_CHILD_H
#define WSEST_HOST_CHILD_H

#include <sys/resource.h>
#include <sys/types.h>

#include "base/memory.h"

#define EXIT_OWN_FAILURE 125
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127

/* @status: once it has ended, as a shell would give it.  @gate: what holds it, or -1 for ptrace. */
struct child {
	pid_t pid;
	int gate;
	bool ended;
	int status;
	struct rusage usage;
};

void child_start(struct child *child, char *const *command, bool as_caller);
void child_release(struct child *child);
bool child_has_ended(struct child *child, bool wait);

#endif
