// SPDX-License-Identifier: GPL-2.0
#include <linux/binfmts.h>
#include <linux/tracepoint.h>

#include "base/alloc.h"
#include "target/hooks.h"
#include "target/page_cache.h"

/* No cgroup has this ID. */
#define EVERYONE 0

/* A target that takes in whoever is born in, or moves to, some cgroup or one below it. */
struct wsest_listener {
	struct hlist_node node;
	u64 cgroup_id;
	struct wsest_members *members;
	struct rcu_head rcu;
};

static DEFINE_HASHTABLE(listeners, 11);
static DEFINE_SPINLOCK(listeners_lock);

static void tell_listeners(u64 id, struct task_struct *task, bool newborn)
{
	const struct wsest_listener *listener;

	hash_for_each_possible_rcu(listeners, listener, node, id)
		if (listener->cgroup_id == id)
			wsest_members_add(listener->members, task, newborn);
}

static void tell_cgroups(struct cgroup *cgroup, struct task_struct *task, bool newborn)
{
	for (; cgroup; cgroup = cgroup_parent(cgroup))
		tell_listeners(cgroup_id(cgroup), task, newborn);
}

/* @task has a new address space: it is @parent's child, or @parent itself after exec. */
static void on_fork(void *unused, struct task_struct *parent, struct task_struct *task)
{
	const struct pid *const pid = task_tgid(parent);
	const struct wsest_member *member;

	if (!thread_group_leader(task) || !task->mm)
		return;
	rcu_read_lock();
	wsest_for_each_membership(member, pid) {
		const enum wsest_scope_type type = member->members->scope.type;

		if (type == WSEST_TREE || (type == WSEST_PROCESS && task == parent))
			wsest_members_add(member->members, task, true);
	}
	tell_cgroups(task_dfl_cgroup(task), task, true);
	tell_listeners(EVERYONE, task, true);
	rcu_read_unlock();
}

static void on_exec(void *unused, struct task_struct *task, pid_t old, struct linux_binprm *binary)
{
	on_fork(NULL, task, task);
}

/* Go by @to: if @task is a main thread that has exited, only the other threads have moved. */
static void on_move(void *unused, struct cgroup *to, const char *path, struct task_struct *task,
		    bool threadgroup)
{
	struct wsest_member *member;
	const struct pid *pid;

	/* A move in a hierarchy of cgroup v1 changes no target. */
	if (task->flags & PF_KTHREAD || to->root->hierarchy_id)
		return;
	rcu_read_lock();
	pid = task_tgid(task);
	wsest_for_each_membership(member, pid)
		wsest_member_mark_changed(member);
	tell_cgroups(to, task, false);
	rcu_read_unlock();
}

static void on_read(void *unused, struct address_space *mapping, pgoff_t first, pgoff_t last)
{
	const struct pid *const pid = task_tgid(current);
	const struct wsest_member *member;

	rcu_read_lock();
	wsest_for_each_membership(member, pid)
		if (member->members->cache)
			wsest_page_cache_read(member->members->cache, mapping, first, last);
	rcu_read_unlock();
}

enum { HOOK_FORK, HOOK_EXEC, HOOK_MOVE, HOOK_READ, HOOKS };

static DEFINE_MUTEX(probes_lock);

static struct probe {
	const char *name;
	void *function;
	struct tracepoint *tracepoint;
	unsigned int users;
} probes[HOOKS] = {
	[HOOK_FORK] = { "sched_process_fork", on_fork },
	[HOOK_EXEC] = { "sched_process_exec", on_exec },
	[HOOK_MOVE] = { "cgroup_attach_task", on_move },
	[HOOK_READ] = { "mm_filemap_get_pages", on_read },
};

static void match_tracepoint(struct tracepoint *tracepoint, void *unused)
{
	for (unsigned int i = 0; i < HOOKS; i++)
		if (!strcmp(tracepoint->name, probes[i].name))
			probes[i].tracepoint = tracepoint;
}

void wsest_hooks_init(void)
{
	for_each_kernel_tracepoint(match_tracepoint, NULL);
}

bool wsest_hooks_see_cache(void)
{
	return probes[HOOK_READ].tracepoint;
}

static bool needs_hook(const struct wsest_members *members, unsigned int hook)
{
	if (hook == HOOK_READ)
		return members->cache;
	if (hook == HOOK_MOVE)
		return members->scope.type == WSEST_CGROUP;
	return members->scope.type != WSEST_PROCESS || members->at_exit;
}

static void put_probes(const struct wsest_members *members, unsigned int count)
{
	lockdep_assert_held(&probes_lock);

	for (unsigned int i = 0; i < count; i++)
		if (needs_hook(members, i) && !--probes[i].users)
			tracepoint_probe_unregister(probes[i].tracepoint, probes[i].function, NULL);
}

static int get_probe(struct probe *probe)
{
	int error = 0;

	if (!probe->tracepoint)
		return -EOPNOTSUPP;
	if (!probe->users)
		error = tracepoint_probe_register(probe->tracepoint, probe->function, NULL);
	if (!error)
		probe->users++;
	return error;
}

static void free_listener(struct rcu_head *rcu)
{
	wsest_free(container_of(rcu, struct wsest_listener, rcu), sizeof(struct wsest_listener));
}

/* A listener is never moved to another chain, where it would lead a reader astray. */
static void replace_listener(struct wsest_hooks *hooks, struct wsest_listener *listener)
{
	spin_lock(&listeners_lock);
	if (listener)
		hash_add_rcu(listeners, &listener->node, listener->cgroup_id);
	if (hooks->listener)
		hash_del_rcu(&hooks->listener->node);
	spin_unlock(&listeners_lock);

	if (hooks->listener)
		call_rcu(&hooks->listener->rcu, free_listener);
	hooks->listener = listener;
}

/**
 * wsest_hooks_follow_scope() - listen to the cgroup that is at the target's path now
 * @hooks: the target's
 *
 * Return: 1 if that is news, so that processes may be there unannounced; 0; or -ENOMEM.
 */
int wsest_hooks_follow_scope(struct wsest_hooks *hooks)
{
	const struct wsest_scope *const scope = &hooks->members->scope;
	const u64 id = wsest_scope_cgroup_id(scope);
	struct wsest_listener *listener;

	if ((id == EVERYONE && scope->type != WSEST_ALL) ||
	    (hooks->listener && hooks->listener->cgroup_id == id))
		return 0;
	listener = wsest_alloc(sizeof(*listener));
	if (!listener)
		return -ENOMEM;
	listener->cgroup_id = id;
	listener->members = hooks->members;
	replace_listener(hooks, listener);
	return 1;
}

/* Turn on the tracepoints that @members needs. */
int wsest_hooks_add(struct wsest_hooks *hooks, struct wsest_members *members)
{
	int error = mutex_lock_killable(&probes_lock);

	if (error)
		return error;
	for (unsigned int i = 0; i < HOOKS && !error; i++) {
		error = needs_hook(members, i) ? get_probe(&probes[i]) : 0;
		if (error)
			put_probes(members, i);
	}
	mutex_unlock(&probes_lock);
	hooks->members = members;
	return error;
}

/* A hook may still be looking at the members until a grace period has passed. */
void wsest_hooks_remove(struct wsest_hooks *hooks)
{
	replace_listener(hooks, NULL);
	mutex_lock(&probes_lock);
	put_probes(hooks->members, HOOKS);
	mutex_unlock(&probes_lock);
}
