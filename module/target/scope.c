// SPDX-License-Identifier: GPL-2.0
#include <linux/memcontrol.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "base/process.h"
#include "target/scope.h"

/* @number is any thread of the process, in the caller's PID namespace. */
int wsest_scope_set_process(struct wsest_scope *scope, enum wsest_scope_type type, pid_t number)
{
	struct task_struct *task;
	int error = -ESRCH;

	rcu_read_lock();
	task = pid_task(find_vpid(number), PIDTYPE_PID);
	if (task && task->flags & PF_KTHREAD)
		error = -EINVAL;
	else if (task && wsest_process_thread(task_tgid(task)))
		scope->pid = get_task_pid(task, PIDTYPE_TGID);
	rcu_read_unlock();

	if (!scope->pid)
		return error;
	scope->type = type;
	return 0;
}

/* Takes the reference to @cgroup over, unless it is an error. */
int wsest_scope_set_cgroup(struct wsest_scope *scope, struct cgroup *cgroup)
{
	char *global;

	if (IS_ERR(cgroup))
		return -ESRCH;
	scope->type = WSEST_CGROUP;
	rcu_assign_pointer(scope->cgroup, cgroup);

	global = kmalloc(PATH_MAX, GFP_KERNEL);
	if (global && cgroup_path(cgroup, global, PATH_MAX) > 0)
		scope->path = kstrdup(global, GFP_KERNEL);
	kfree(global);
	return scope->path ? 0 : -ENOMEM;
}

/* Have a cgroup target that has no process left go on with the cgroup of the caller's @fd. */
int wsest_scope_set_successor(struct wsest_scope *scope, int fd)
{
	struct cgroup *cgroup;
	bool empty;

	rcu_read_lock();
	empty = wsest_scope_is_empty(scope);
	rcu_read_unlock();
	if (!empty)
		return scope->type == WSEST_CGROUP ? -EBUSY : -EINVAL;
	cgroup = cgroup_get_from_fd(fd);
	if (IS_ERR(cgroup))
		return -ESRCH;
	cgroup = xchg(&scope->successor, cgroup);
	if (cgroup)
		cgroup_put(cgroup);
	return 0;
}

void wsest_scope_destroy(struct wsest_scope *scope)
{
	struct cgroup *const cgroup = rcu_dereference_protected(scope->cgroup, true);

	if (cgroup)
		cgroup_put(cgroup);
	if (scope->successor)
		cgroup_put(scope->successor);
	put_pid(scope->pid);
	kfree(scope->path);
	*scope = (struct wsest_scope){};
}

/* A restarted service gets a new cgroup at the old path; a container, one at another. */
void wsest_scope_follow_path(struct wsest_scope *scope)
{
	struct cgroup *const old = rcu_dereference_protected(scope->cgroup, true);
	struct cgroup *new;

	if (scope->type != WSEST_CGROUP ||
	    (old && old->self.flags & CSS_ONLINE && !READ_ONCE(scope->successor)))
		return;
	new = xchg(&scope->successor, NULL) ?: cgroup_get_from_path(scope->path);
	rcu_assign_pointer(scope->cgroup, IS_ERR(new) ? NULL : new);
	/* A cgroup is freed only a grace period after its last reference. */
	if (old)
		cgroup_put(old);
}

/* Under RCU.  For a tree this holds only until a parent exits and leaves orphans. */
bool wsest_scope_covers(const struct wsest_scope *scope, struct task_struct *task)
{
	struct cgroup *cgroup;

	if (task->flags & PF_KTHREAD)
		return false;

	switch (scope->type) {
	case WSEST_PROCESS:
		return task_tgid(task) == scope->pid;
	case WSEST_TREE:
		for (; task->pid && pid_alive(task); task = rcu_dereference(task->real_parent))
			if (task_tgid(task) == scope->pid)
				return true;
		return false;
	case WSEST_CGROUP:
		cgroup = rcu_dereference(scope->cgroup);
		return cgroup && task_under_cgroup_hierarchy(task, cgroup);
	case WSEST_ALL:
		break;
	}
	return true;
}

/* Under RCU: whether it is a cgroup with no process in it. */
bool wsest_scope_is_empty(const struct wsest_scope *scope)
{
	struct cgroup *const cgroup = rcu_dereference(scope->cgroup);

	return scope->type == WSEST_CGROUP && (!cgroup || !cgroup_is_populated(cgroup));
}

/* Whether a member has moved out.  An exited main thread stays where it died: ask a live one. */
bool wsest_scope_has_lost(const struct wsest_scope *scope, struct pid *pid)
{
	struct task_struct *thread;
	bool lost;

	if (scope->type != WSEST_CGROUP)
		return false;
	rcu_read_lock();
	thread = wsest_process_thread(pid);
	lost = thread && !wsest_scope_covers(scope, thread);
	rcu_read_unlock();
	return lost;
}

/* Return: the ID of the scope's cgroup, or 0 if it has none. */
u64 wsest_scope_cgroup_id(const struct wsest_scope *scope)
{
	const struct cgroup *cgroup;
	u64 id;

	rcu_read_lock();
	cgroup = rcu_dereference(scope->cgroup);
	id = cgroup ? cgroup_id(cgroup) : 0;
	rcu_read_unlock();
	return id;
}

/* The tightest memory.max or memory.high over a cgroup; 0 if there is none. */
u64 wsest_scope_limit_pages(const struct wsest_scope *scope)
{
	unsigned long limit = PAGE_COUNTER_MAX;

#ifdef CONFIG_MEMCG
	rcu_read_lock();
	for (struct cgroup *cgroup = rcu_dereference(scope->cgroup); cgroup;
	     cgroup = cgroup_parent(cgroup)) {
		const struct mem_cgroup *const memcg =
			mem_cgroup_from_css(rcu_dereference(cgroup->subsys[memory_cgrp_id]));

		if (!memcg)
			continue;
		limit = min(limit, READ_ONCE(memcg->memory.max));
		limit = min(limit, READ_ONCE(memcg->memory.high));
	}
	rcu_read_unlock();
#endif
	return limit == PAGE_COUNTER_MAX ? 0 : limit;
}
