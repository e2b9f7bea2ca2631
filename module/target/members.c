// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/signal.h>

#include "base/alloc.h"
#include "sched/budget.h"
#include "target/members.h"

/* Each time so many have come, the sampler is kicked to drop those that have gone already. */
#define PRUNE_ARRIVALS 1024

/* One table for all targets, so that a hook finds a task's targets without asking each. */
DEFINE_HASHTABLE(wsest_member_table, WSEST_MEMBER_TABLE_BITS);

/*
 * Covers changes to the table, and each target's list of changed members, counts and @closed.
 * The hook for cgroup moves runs under a lock that interrupts can wait for, so this one keeps
 * them out too.
 */
static DEFINE_SPINLOCK(members_lock);

void wsest_members_init(struct wsest_members *members, struct wsest_job *job, bool at_exit)
{
	members->job = job;
	members->at_exit = at_exit;
	INIT_LIST_HEAD(&members->changed);
}

struct wsest_member *wsest_members_find(const struct wsest_members *members, const struct pid *pid)
{
	struct wsest_member *member;

	wsest_for_each_membership(member, pid)
		if (member->members == members)
			return member;
	return NULL;
}

static void mark_changed(struct wsest_member *member)
{
	lockdep_assert_held(&members_lock);

	if (list_empty(&member->changed) && !hlist_unhashed(&member->by_pid))
		list_add_tail(&member->changed, &member->members->changed);
}

void wsest_member_mark_changed(struct wsest_member *member)
{
	unsigned long flags;

	spin_lock_irqsave(&members_lock, flags);
	mark_changed(member);
	spin_unlock_irqrestore(&members_lock, flags);
}

static struct wsest_member *insert(struct wsest_members *members, struct pid *pid,
				   const struct task_struct *task)
{
	struct wsest_member *const member = wsest_alloc_atomic(sizeof(*member));

	if (!member) {
		WRITE_ONCE(members->lost, true);
		return NULL;
	}
	member->pid = get_pid(pid);
	member->parent = get_task_pid(rcu_dereference(task->real_parent), PIDTYPE_TGID);
	member->members = members;
	INIT_LIST_HEAD(&member->changed);
	INIT_LIST_HEAD(&member->node);
	hash_add_rcu(wsest_member_table, &member->by_pid, (unsigned long)pid);
	WRITE_ONCE(members->count, members->count + 1);
	members->arrivals++;
	return member;
}

/**
 * wsest_members_add() - make a process a member if it is none, and mark it as changed
 * @members: the target's
 * @task: any of its threads
 * @newborn: it has just got its address space, by fork or exec
 */
void wsest_members_add(struct wsest_members *members, struct task_struct *task, bool newborn)
{
	struct pid *const pid = task_tgid(task);
	struct wsest_member *member = NULL;
	bool prune;
	unsigned long flags;

	spin_lock_irqsave(&members_lock, flags);
	if (pid && !members->closed)
		member = wsest_members_find(members, pid) ?: insert(members, pid, task);
	if (member) {
		if (newborn)
			WRITE_ONCE(member->announced, task->mm);
		mark_changed(member);
	}
	prune = members->arrivals % PRUNE_ARRIVALS == 0;
	spin_unlock_irqrestore(&members_lock, flags);

	if (member && newborn &&
	    (prune || (members->at_exit && wsest_budget_allows_early_attach())))
		wsest_job_kick(members->job);
}

static void add_if_covered(struct wsest_members *members, struct pid *pid)
{
	struct task_struct *const thread = wsest_process_thread(pid);

	if (thread && wsest_scope_covers(&members->scope, thread))
		wsest_members_add(members, thread, false);
}

/* Find the processes that no hook has announced. */
void wsest_members_search(struct wsest_members *members)
{
	struct task_struct *task;

	rcu_read_lock();
	if (members->scope.type == WSEST_PROCESS)
		add_if_covered(members, members->scope.pid);
	else if (!wsest_scope_is_empty(&members->scope))
		for_each_process(task)
			add_if_covered(members, task_tgid(task));
	rcu_read_unlock();
}

/* A hook that is under way may still find members, but can add none. */
void wsest_members_close(struct wsest_members *members)
{
	unsigned long flags;

	spin_lock_irqsave(&members_lock, flags);
	members->closed = true;
	spin_unlock_irqrestore(&members_lock, flags);
}

/* Whether no member is left, and no new one can come. */
bool wsest_members_gone(const struct wsest_members *members)
{
	return members->scope.type <= WSEST_TREE && !READ_ONCE(members->count) &&
	       !READ_ONCE(members->lost);
}

/* Move the changed members to @batch, which is bounded however fast more arrive. */
void wsest_members_take_changed(struct wsest_members *members, struct list_head *batch)
{
	unsigned long flags;

	spin_lock_irqsave(&members_lock, flags);
	list_splice_init(&members->changed, batch);
	spin_unlock_irqrestore(&members_lock, flags);
}

/* The next of @batch, or NULL.  A change from here on marks it anew. */
struct wsest_member *wsest_members_next_changed(struct list_head *batch)
{
	struct wsest_member *member;
	unsigned long flags;

	spin_lock_irqsave(&members_lock, flags);
	member = list_first_entry_or_null(batch, struct wsest_member, changed);
	if (member)
		list_del_init(&member->changed);
	spin_unlock_irqrestore(&members_lock, flags);
	return member;
}

static void free_member(struct rcu_head *rcu)
{
	struct wsest_member *const member = container_of(rcu, struct wsest_member, rcu);

	put_pid(member->pid);
	put_pid(member->parent);
	wsest_free(member, sizeof(*member));
}

/* Return: false, with nothing done, if it has changed again: it may have moved back in. */
bool wsest_member_remove(struct wsest_member *member)
{
	struct wsest_members *const members = member->members;
	unsigned long flags;

	spin_lock_irqsave(&members_lock, flags);
	if (!list_empty(&member->changed) && !members->closed) {
		spin_unlock_irqrestore(&members_lock, flags);
		return false;
	}
	list_del_init(&member->changed);
	hash_del_rcu(&member->by_pid);
	WRITE_ONCE(members->count, members->count - 1);
	spin_unlock_irqrestore(&members_lock, flags);

	list_del(&member->node);
	call_rcu(&member->rcu, free_member);
	return true;
}
