/* SPDX-License-Identifier: GPL-2.0 */
/* The processes that a target holds now, and its links to their address spaces. */
#ifndef WSEST_TARGET_MEMBERS_H
#define WSEST_TARGET_MEMBERS_H

#include <linux/llist.h>
#include <linux/rhashtable-types.h>

#include "mm/tracked_mm.h"
#include "target/page_cache.h"
#include "target/scope.h"

/**
 * struct wsest_members - a target's processes
 * @scope: the rule
 * @inbox: the target's inbox
 * @cache: its file reads, or NULL
 * @by_pid: every member; tracepoints read and add to it
 * @arrivals: members that the sampler has yet to see
 * @list: the other members; the sampler's own
 * @links: &struct wsest_link, changed by the sampler under the target's lock
 * @retired: how many of @links are retired
 * @probe_node: in the list that the tracepoints go through
 * @sampler: woken for each arrival, if members take a last sample at exit
 * @announced: it has been woken so
 * @search: some process may have come in unannounced
 * @lost: one could not be added for want of memory
 */
struct wsest_members {
	struct wsest_scope scope;
	struct wsest_inbox *inbox;
	struct wsest_page_cache *cache;
	struct rhashtable by_pid;
	struct llist_head arrivals;
	struct list_head list;
	struct list_head links;
	unsigned int retired;
	struct list_head probe_node;
	struct task_struct *sampler;
	bool announced;
	bool search;
	bool lost;
};

#define wsest_for_each_link(link, members) list_for_each_entry(link, &(members)->links, target_node)

int wsest_members_init(struct wsest_members *members, struct wsest_inbox *inbox);
void wsest_members_destroy(struct wsest_members *members);
void wsest_members_clear(struct wsest_members *members);
void wsest_members_update(struct wsest_members *members, u64 since);
void wsest_members_reap(struct wsest_members *members);
bool wsest_members_gone(const struct wsest_members *members);

/* For the tracepoints, under RCU. */
bool wsest_members_has(struct wsest_members *members, struct task_struct *task);
void wsest_members_announce(struct wsest_members *members, struct task_struct *parent,
			    struct task_struct *task);

#endif
