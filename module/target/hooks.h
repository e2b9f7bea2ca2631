/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tracepoints that tell of forks, execs, moves and file reads; each is on only while some
 * target needs it.  They find the targets from the task and its cgroups, so what a task
 * pays does not grow with the targets that it is not in.
 */
#ifndef WSEST_TARGET_HOOKS_H
#define WSEST_TARGET_HOOKS_H

#include "target/members.h"

struct wsest_listener;

/* One target's use of them.  @listener stands for its cgroup, or for "all". */
struct wsest_hooks {
	struct wsest_members *members;
	struct wsest_listener *listener;
};

void wsest_hooks_init(void);
bool wsest_hooks_see_cache(void);
int wsest_hooks_add(struct wsest_hooks *hooks, struct wsest_members *members);
int wsest_hooks_follow_scope(struct wsest_hooks *hooks);
void wsest_hooks_remove(struct wsest_hooks *hooks);

#endif
