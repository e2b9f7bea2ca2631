// SPDX-License-Identifier: GPL-2.0
#include <linux/rhashtable.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>

#include "base/alloc.h"
#include "base/caveat.h"
#include "mm/notifier.h"
#include "target/members.h"

/* @newborn: it has forked or called exec, and that address space has no link yet. */
struct member {
	struct rhash_head node;
	struct pid *pid;
	union {
		struct llist_node arrival;
		struct list_head list;
		struct rcu_head rcu;
	};
	struct wsest_link *link;
	bool newborn;
};

/* Keyed by struct pid, which a member pins, so a reused number is someone else. */
static const struct rhashtable_params member_params = {
	.head_offset = offsetof(struct member, node),
	.key_offset = offsetof(struct member, pid),
	.key_len = sizeof(struct pid *),
	.automatic_shrinking = true,
};

int wsest_members_init(struct wsest_members *members, struct wsest_inbox *inbox)
{
	members->inbox = inbox;
	members->search = true;
	INIT_LIST_HEAD(&members->list);
	INIT_LIST_HEAD(&members->links);
	INIT_LIST_HEAD(&members->probe_node);
	return rhashtable_init(&members->by_pid, &member_params);
}

void wsest_members_destroy(struct wsest_members *members)
{
	rhashtable_destroy(&members->by_pid);
	wsest_scope_destroy(&members->scope);
}

static struct member *find(struct wsest_members *members, struct task_struct *task)
{
	struct pid *const pid = task_tgid(task);

	return rhashtable_lookup(&members->by_pid, &pid, member_params);
}

bool wsest_members_has(struct wsest_members *members, struct task_struct *task)
{
	return find(members, task);
}

static void add(struct wsest_members *members, struct task_struct *task, bool newborn)
{
	struct member *const member = wsest_alloc_atomic(sizeof(*member));
	int error = -ENOMEM;

	if (member) {
		member->pid = get_task_pid(task, PIDTYPE_TGID);
		member->newborn = newborn;
		error = rhashtable_lookup_insert_fast(&members->by_pid, &member->node,
						      member_params);
		if (!error) {
			llist_add(&member->arrival, &members->arrivals);
			return;
		}
		put_pid(member->pid);
		wsest_free(member, sizeof(*member));
	}
	if (error != -EEXIST)
		WRITE_ONCE(members->lost, true);
}

/* @task has a new address space: it is @parent's child, or @parent itself after exec. */
void wsest_members_announce(struct wsest_members *members, struct task_struct *parent,
			    struct task_struct *task)
{
	struct member *const member = find(members, task);
	const struct wsest_scope *const scope = &members->scope;

	if (member)
		WRITE_ONCE(member->newborn, true);
	else if (scope->type == WSEST_TREE ? !!find(members, parent) :
					     wsest_scope_covers(scope, task))
		add(members, task, true);
	else
		return;

	if (members->inbox->at_exit) {
		WRITE_ONCE(members->announced, true);
		wake_up_process(members->sampler);
	}
}

static void search(struct wsest_members *members)
{
	struct task_struct *task;

	rcu_read_lock();
	if (members->scope.type == WSEST_PROCESS) {
		task = pid_task(members->scope.pid, PIDTYPE_TGID);
		if (task)
			add(members, task, false);
	} else {
		for_each_process(task)
			if (!find(members, task) && wsest_scope_covers(&members->scope, task))
				add(members, task, false);
	}
	rcu_read_unlock();
}

static void welcome(struct wsest_members *members)
{
	struct llist_node *const first = llist_reverse_order(llist_del_all(&members->arrivals));
	struct member *member, *next;

	llist_for_each_entry_safe(member, next, first, arrival)
		list_add_tail(&member->list, &members->list);
}

static void retire_link(struct wsest_members *members, struct member *member)
{
	if (!member->link)
		return;
	member->link->retired = true;
	member->link = NULL;
	members->retired++;
}

static void free_member(struct rcu_head *rcu)
{
	struct member *const member = container_of(rcu, struct member, rcu);

	put_pid(member->pid);
	wsest_free(member, sizeof(*member));
}

static void remove(struct wsest_members *members, struct member *member)
{
	retire_link(members, member);
	rhashtable_remove_fast(&members->by_pid, &member->node, member_params);
	list_del(&member->list);
	call_rcu(&member->rcu, free_member);
}

/* An exited main thread stays in the cgroup that it died in, so ask a live one. */
static bool has_left(const struct wsest_members *members, const struct member *member)
{
	struct task_struct *thread;
	bool left;

	if (members->scope.type != WSEST_CGROUP)
		return false;
	rcu_read_lock();
	thread = wsest_process_thread(member->pid);
	left = thread && !wsest_scope_covers(&members->scope, thread);
	rcu_read_unlock();
	return left;
}

/* Return: false if the process has no address space any more. */
static bool relink(struct wsest_members *members, struct member *member, u64 since)
{
	const bool newborn = xchg(&member->newborn, false);
	const bool young = newborn || member->link;
	struct mm_struct *const mm = wsest_process_get_mm(member->pid);

	retire_link(members, member);
	if (!mm) {
		if (newborn)
			wsest_inbox_caveat(members->inbox, WSEST_CAVEAT_SHORT_LIVED);
		return false;
	}
	member->link = wsest_notifier_link(mm, member->pid, members->inbox, since, young);
	if (member->link)
		list_add_tail(&member->link->target_node, &members->links);
	else
		wsest_inbox_caveat(members->inbox, WSEST_CAVEAT_METADATA_LIMIT);
	mmput_async(mm);
	return true;
}

/* Follow forks, execs, exits and moves.  @since is the time of the last sample. */
void wsest_members_update(struct wsest_members *members, u64 since)
{
	const bool lost = xchg(&members->lost, false);
	const bool moved = xchg(&members->search, false);
	struct member *member, *next;

	if (wsest_scope_follow_path(&members->scope) || moved || lost)
		search(members);
	if (lost)
		wsest_inbox_caveat(members->inbox, WSEST_CAVEAT_METADATA_LIMIT);
	welcome(members);

	list_for_each_entry_safe(member, next, &members->list, list) {
		const struct wsest_link *const link = member->link;

		if (has_left(members, member))
			remove(members, member);
		else if (link && wsest_process_uses(member->pid, wsest_space_mm(link->space)))
			WRITE_ONCE(member->newborn, false);
		else if (!relink(members, member, since))
			remove(members, member);
		cond_resched();
	}
}

/* Drop the links that are spent. */
void wsest_members_reap(struct wsest_members *members)
{
	struct wsest_link *link, *next;

	list_for_each_entry_safe(link, next, &members->links, target_node) {
		if (!members->retired)
			break;
		if (!link->spent)
			continue;
		members->retired--;
		list_del(&link->target_node);
		wsest_notifier_unlink(link);
		cond_resched();
	}
}

/* Whether nobody is left, and nobody can come. */
bool wsest_members_gone(const struct wsest_members *members)
{
	return members->scope.type <= WSEST_TREE && list_empty(&members->list) &&
	       list_empty(&members->links) && llist_empty(&members->arrivals) &&
	       !READ_ONCE(members->lost);
}

/* Let everyone go.  The tracepoints can no longer reach @members. */
void wsest_members_clear(struct wsest_members *members)
{
	struct member *member, *next;
	struct wsest_link *link;

	welcome(members);
	list_for_each_entry_safe(member, next, &members->list, list)
		remove(members, member);
	wsest_for_each_link(link, members)
		link->spent = true;
	wsest_members_reap(members);
}
