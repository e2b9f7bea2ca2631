// SPDX-License-Identifier: GPL-2.0
#include <linux/binfmts.h>
#include <linux/rculist.h>
#include <linux/tracepoint.h>

#include "target/hooks.h"

static LIST_HEAD(listeners);
static DEFINE_MUTEX(listeners_lock);

#define for_each_listener(members) list_for_each_entry_rcu(members, &listeners, probe_node)

static void on_fork(void *unused, struct task_struct *parent, struct task_struct *child)
{
	struct wsest_members *members;

	if (!thread_group_leader(child))
		return;
	rcu_read_lock();
	for_each_listener(members)
		wsest_members_announce(members, parent, child);
	rcu_read_unlock();
}

static void on_exec(void *unused, struct task_struct *task, pid_t old, struct linux_binprm *binary)
{
	on_fork(NULL, task, task);
}

static void on_move(void *unused, struct cgroup *to, const char *path, struct task_struct *task,
		    bool threadgroup)
{
	struct wsest_members *members;

	rcu_read_lock();
	for_each_listener(members)
		if (members->scope.type == WSEST_CGROUP &&
		    wsest_scope_covers(&members->scope, task))
			WRITE_ONCE(members->search, true);
	rcu_read_unlock();
}

static void on_read(void *unused, struct address_space *mapping, pgoff_t first, pgoff_t last)
{
	struct wsest_members *members;

	rcu_read_lock();
	for_each_listener(members)
		if (members->cache && wsest_members_has(members, current))
			wsest_page_cache_read(members->cache, mapping, first, last);
	rcu_read_unlock();
}

enum { PROBE_FORK, PROBE_EXEC, PROBE_MOVE, PROBE_READ, PROBES };

static struct probe {
	const char *name;
	void *function;
	struct tracepoint *tracepoint;
	unsigned int users;
} probes[PROBES] = {
	[PROBE_FORK] = { "sched_process_fork", on_fork },
	[PROBE_EXEC] = { "sched_process_exec", on_exec },
	[PROBE_MOVE] = { "cgroup_attach_task", on_move },
	[PROBE_READ] = { "mm_filemap_get_pages", on_read },
};

static void match(struct tracepoint *tracepoint, void *unused)
{
	for (unsigned int i = 0; i < PROBES; i++)
		if (!strcmp(tracepoint->name, probes[i].name))
			probes[i].tracepoint = tracepoint;
}

void wsest_hooks_init(void)
{
	for_each_kernel_tracepoint(match, NULL);
}

bool wsest_hooks_see_cache(void)
{
	return probes[PROBE_READ].tracepoint;
}

static bool needs(const struct wsest_members *members, unsigned int probe)
{
	if (probe == PROBE_READ)
		return members->cache;
	if (probe == PROBE_MOVE)
		return members->scope.type == WSEST_CGROUP;
	return members->scope.type != WSEST_PROCESS || members->inbox->at_exit;
}

static void put_probes(const struct wsest_members *members, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		if (needs(members, i) && !--probes[i].users)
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

int wsest_hooks_add(struct wsest_members *members)
{
	bool listens = false;
	int error = 0;

	mutex_lock(&listeners_lock);
	for (unsigned int i = 0; i < PROBES && !error; i++) {
		if (!needs(members, i))
			continue;
		listens = true;
		error = get_probe(&probes[i]);
		if (error)
			put_probes(members, i);
	}
	if (listens && !error)
		list_add_tail_rcu(&members->probe_node, &listeners);
	mutex_unlock(&listeners_lock);
	return error;
}

/* On return no probe is looking at @members.  Harmless if it was never added. */
void wsest_hooks_remove(struct wsest_members *members)
{
	if (list_empty(&members->probe_node))
		return;
	mutex_lock(&listeners_lock);
	list_del_rcu(&members->probe_node);
	put_probes(members, PROBES);
	mutex_unlock(&listeners_lock);

	synchronize_rcu();
	INIT_LIST_HEAD(&members->probe_node);
}
