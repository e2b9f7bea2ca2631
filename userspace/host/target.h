/* SPDX-License-Identifier: GPL-2.0 */
/* From the ways that people name a target to the way that the module does. */
#ifndef WSEST_HOST_TARGET_H
#define WSEST_HOST_TARGET_H

#include <sys/types.h>

#include "host/pids.h"

/*
 * @name: "PID", "tree:PID", "cgroup:/PATH", "pod:NAMESPACE/NAME[/CONTAINER]" or "all".
 * @cgroup: its path now, or NULL.
 */
struct target {
	char *name;
	char *cgroup;
	pid_t pid;
};

struct target target_resolve(const char *text);
char *target_find_successor(const struct target *target);
char *target_cgroup(const struct target *target);
bool target_is_one_process(const struct target *target);
struct pids target_unwatched(const struct target *target);
char *target_name_unwatched(const struct target *target);
void target_free(struct target *target);
struct target target_copy(const struct target *target);
struct target target_of_cgroup(const char *path);
struct target target_of_process(pid_t pid, bool tree);

#endif
