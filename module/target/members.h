/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who belongs to a target.  The hooks add processes and mark them as changed; the
 * target's sampler does all else, so a member that just goes on costs nothing here.
 */
#ifndef WSEST_TARGET_MEMBERS_H
#define WSEST_TARGET_MEMBERS_H

#include <linux/hashtable.h>

#include "sched/pool.h"
#include "target/io.h"
#include "target/scope.h"

struct wsest_link;
struct wsest_page_cache;

/**
 * struct wsest_members - a target's processes
 * @scope: the rule
 * @cache: gets their file reads, unless NULL
 * @at_exit: they take a last sample as they exit, so each newcomer kicks @job
 * @job: the target's sampler
 * @changed: those that are new, have called exec or have moved
 * @count: all of them
 * @arrivals: how many there have ever been
 * @closed: nobody may be added any more
 * @lost: one could not be added for want of memory
 */
struct wsest_members {
	struct wsest_scope scope;
	struct wsest_page_cache *cache;
	bool at_exit;
	struct wsest_job *job;
	struct list_head changed;
	unsigned int count;
	unsigned int arrivals;
	bool closed;
	bool lost;
};

/**
 * struct wsest_member - one process in one target
 * @by_pid: in the table of all members of all targets, under RCU
 * @pid: pinned, so a reused number is someone else
 * @members: the target's, which outlives this by a grace period
 * @changed: in its list of that name, or empty
 * @announced: the address space that it was last seen to get by fork or exec; only compared
 * @node: in one of the lists of &struct wsest_links; from here on, all is the sampler's
 * @rcu: for freeing
 * @link: to its address space, or NULL
 * @link_count: with those to its earlier ones
 * @parent: who will reap it, as last seen
 * @has_io: @io has begun
 * @exited: it is leaving because it has ended, not because it has moved
 * @unseen: its last address space came and went without a tick
 * @io: its reads and writes
 */
struct wsest_member {
	struct hlist_node by_pid;
	struct pid *pid;
	struct wsest_members *members;
	struct list_head changed;
	const struct mm_struct *announced;

	union {
		struct list_head node;
		struct rcu_head rcu;
	};
	struct wsest_link *link;
	unsigned int link_count;
	struct pid *parent;
	bool has_io;
	bool exited;
	bool unseen;
	struct wsest_io_account io;
};

#define WSEST_MEMBER_TABLE_BITS 13

extern struct hlist_head wsest_member_table[1 << WSEST_MEMBER_TABLE_BITS];

/* The first member from @node on in its chain that is @pid, or NULL. */
static inline struct wsest_member *wsest_member_from(struct hlist_node *node, const struct pid *pid)
{
	struct wsest_member *member = hlist_entry_safe(node, struct wsest_member, by_pid);

	hlist_for_each_entry_from_rcu(member, by_pid)
		if (member->pid == pid)
			break;
	return member;
}

static inline struct wsest_member *wsest_first_membership(const struct pid *pid)
{
	struct hlist_head *const chain =
		&wsest_member_table[hash_min((unsigned long)pid, WSEST_MEMBER_TABLE_BITS)];

	return wsest_member_from(rcu_dereference(hlist_first_rcu(chain)), pid);
}

/* Under RCU: @pid, once for each target that holds it. */
#define wsest_for_each_membership(member, pid)             \
	for (member = wsest_first_membership(pid); member; \
	     member = wsest_member_from(rcu_dereference(hlist_next_rcu(&member->by_pid)), pid))

void wsest_members_init(struct wsest_members *members, struct wsest_job *job, bool at_exit);
void wsest_members_search(struct wsest_members *members);
void wsest_members_close(struct wsest_members *members);
bool wsest_members_gone(const struct wsest_members *members);
void wsest_members_take_changed(struct wsest_members *members, struct list_head *batch);
struct wsest_member *wsest_members_next_changed(struct list_head *batch);
bool wsest_member_remove(struct wsest_member *member);

/* These do not sleep, and need RCU. */
struct wsest_member *wsest_members_find(const struct wsest_members *members, const struct pid *pid);
void wsest_members_add(struct wsest_members *members, struct task_struct *task, bool newborn);
void wsest_member_mark_changed(struct wsest_member *member);

#endif
