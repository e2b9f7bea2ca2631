/* SPDX-License-Identifier: GPL-2.0 */
/* Whom a target means: a process, a tree of them, a cgroup, or all. */
#ifndef WSEST_TARGET_SCOPE_H
#define WSEST_TARGET_SCOPE_H

#include <linux/cgroup.h>

enum wsest_scope_type { WSEST_PROCESS, WSEST_TREE, WSEST_CGROUP, WSEST_ALL };

/**
 * struct wsest_scope - a rule for membership
 * @type: which rule
 * @pid: the process, or the root of the tree
 * @path: the cgroup's, from the root of the whole hierarchy
 * @cgroup: what is at @path now, or its successor, or NULL; written by the sampler
 * @successor: what is to take its place at the next sample, or NULL
 */
struct wsest_scope {
	enum wsest_scope_type type;
	struct pid *pid;
	char *path;
	struct cgroup __rcu *cgroup;
	struct cgroup *successor;
};

int wsest_scope_set_process(struct wsest_scope *scope, enum wsest_scope_type type, pid_t number);
int wsest_scope_set_cgroup(struct wsest_scope *scope, struct cgroup *cgroup);
int wsest_scope_set_successor(struct wsest_scope *scope, int fd);
void wsest_scope_destroy(struct wsest_scope *scope);
void wsest_scope_follow_path(struct wsest_scope *scope);
bool wsest_scope_covers(const struct wsest_scope *scope, struct task_struct *task);
bool wsest_scope_is_empty(const struct wsest_scope *scope);
bool wsest_scope_has_lost(const struct wsest_scope *scope, struct pid *pid);
u64 wsest_scope_cgroup_id(const struct wsest_scope *scope);
u64 wsest_scope_limit_pages(const struct wsest_scope *scope);

#endif
