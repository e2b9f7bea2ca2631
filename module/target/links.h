/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A link joins a member to its address space.  The target's sampler makes one when a
 * member arrives or calls exec, and retires it when the member lets that space go.
 */
#ifndef WSEST_TARGET_LINKS_H
#define WSEST_TARGET_LINKS_H

#include "mm/watcher.h"
#include "target/exits.h"
#include "target/inbox.h"
#include "target/members.h"
#include "target/bit_budget.h"

/**
 * struct wsest_link - one member and one tracked mm
 * @watcher: the hold on the mm
 * @node: in the target's list
 * @member: the process
 * @inbox: the target's
 * @sampled: it has had a turn in a sample
 * @retired: the process has exited, left the group or called exec
 * @lingered: it has been kept for one more sample since
 * @spent: retired, and has nothing more to tell
 * @has_new_io: @io was read since the last sample; like the rest, under the mm's lock
 * @missing: pages that entered this member's own working set
 * @margin: half the 95% interval of that working set, in pages
 * @io: the process's, at the last tick
 * @lifetime: with exit=sample, its record so far
 * @caveat_ends: the wall time until which each cause applies to this member by itself
 */
struct wsest_link {
	struct wsest_watcher watcher;
	struct list_head node;
	struct wsest_member *member;
	struct wsest_inbox *inbox;
	bool sampled;
	bool retired;
	bool lingered;
	bool spent;
	bool has_new_io;
	u64 missing;
	u64 margin;
	struct wsest_io io;
	struct wsest_lifetime lifetime;
	u64 caveat_ends[WSEST_CAVEATS];
};

/**
 * struct wsest_links - a target's links, and what its sampler knows of its members
 * @members: who belongs
 * @inbox: where their address spaces report
 * @bit_budget: their budget of accessed bits
 * @lock: for changing @list and @exits, which only the sampler does, and for others to read them
 * @exits: NULL without exit=sample
 * @list: the links, oldest first
 * @count: how many there are
 * @spent: how many of them are spent
 * @quiet: members with nothing to settle
 * @busy: members with new reads or writes
 * @leaving: members that have gone, the last one first
 * @caveats: a bit for each enum wsest_caveat that arose since the last sample
 * @unseen_pages: the most that the members held which have ended unsampled since then
 * @largest_unseen: the most that any one of them held
 * @io_bytes: read and written since then
 */
struct wsest_links {
	struct wsest_members *members;
	struct wsest_inbox *inbox;
	struct wsest_bit_budget bit_budget;
	struct mutex lock;
	struct wsest_exits *exits;
	struct list_head list;
	unsigned int count;
	unsigned int spent;
	struct list_head quiet;
	struct list_head busy;
	struct list_head leaving;
	unsigned long caveats;
	u64 unseen_pages;
	u64 largest_unseen;
	u64 io_bytes[WSEST_DIRECTIONS];
};

/* What to do for a member whose address space has no link. */
enum wsest_linking {
	WSEST_LINK_FOR_SAMPLE,
	WSEST_LINK_BETWEEN_SAMPLES,
	WSEST_LINK_LATER,
};

#define wsest_for_each_link(link, links) list_for_each_entry(link, &(links)->list, node)

unsigned long wsest_link_caveats(const struct wsest_link *link, u64 now);

void wsest_links_init(struct wsest_links *links, struct wsest_members *members,
		      struct wsest_inbox *inbox);
void wsest_links_update(struct wsest_links *links, u64 since, enum wsest_linking linking);
bool wsest_links_are_attaching(const struct wsest_links *links);
void wsest_links_sample(struct wsest_links *links, struct wsest_turn *turn, u64 since,
			void (*count)(struct wsest_link *link, void *context), void *context);
void wsest_links_reap(struct wsest_links *links, struct wsest_lock_timeout *timeout);
void wsest_links_clear(struct wsest_links *links, struct wsest_lock_timeout *timeout);

#endif
