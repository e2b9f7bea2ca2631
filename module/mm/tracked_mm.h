/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One address space, sampled once however many targets hold it.
 *
 * A space is an MMU notifier.  The notifier core finds it by its mm and counts
 * the links to it; it pins the mm_struct, but never the memory.
 */
#ifndef WSEST_MM_TRACKED_MM_H
#define WSEST_MM_TRACKED_MM_H

#include <linux/mmu_notifier.h>

#include "base/process.h"
#include "target/inbox.h"

/* In wsest_space.events, above the caveats: the process gave memory back. */
#define WSEST_EVENT_ZAP (BITS_PER_LONG - 1)

/**
 * struct wsest_space - an address space and its ages
 * @notifier: see above
 * @lock: covers the rest, but for @events; nests inside a target's lock, and
 *        outside the mmap lock
 * @links: the &struct wsest_link of each holder
 * @map: indexed by address
 * @owner: the process whose CPU time is the space's clock
 * @usage: @owner's accounts at the last check
 * @checks: how often it was sampled, with or without a walk
 * @events: the caveats, and %WSEST_EVENT_ZAP, that callbacks have set since
 * @canary: detects other readers of the accessed bits
 * @canary_due: when to look at it next
 * @rolling: where the rolling pass goes on
 * @rolling_credit: table-nanoseconds that it has saved up
 * @head: where the mm's list of notifiers begins
 * @primed: the bits from before tracking began have been cleared
 * @retry: the last walk was incomplete
 * @sample_at_exit: some holder has asked for that; read without the lock
 * @released: the address space has been torn down
 */
struct wsest_space {
	struct mmu_notifier notifier;
	struct mutex lock;
	struct list_head links;
	struct wsest_age_map map;
	struct pid *owner;
	struct wsest_usage usage;
	u64 checks;
	unsigned long events;
	struct wsest_canary canary;
	u64 canary_due;
	unsigned long rolling;
	u64 rolling_credit;
	struct hlist_node **head;
	bool primed;
	bool retry;
	bool sample_at_exit;
	bool released;
};

/**
 * struct wsest_link - a process's hold on a space, on behalf of a target
 * @space_node: in the space's list
 * @target_node: in the target's list
 * @space: the space
 * @inbox: the target's inbox
 * @pid: the process
 * @checks: the space's count when this link last looked
 * @cpu_ns: the space's CPU clock at the target's last sample
 * @missing: pages that entered this member's own working set
 * @counts: false while an earlier link of the same target has the space, as
 *          after vfork()
 * @retired: the process has exited, left the group or called exec
 * @spent: retired, and has nothing more to tell
 */
struct wsest_link {
	struct list_head space_node;
	struct list_head target_node;
	struct wsest_space *space;
	struct wsest_inbox *inbox;
	struct pid *pid;
	u64 checks;
	u64 cpu_ns;
	u64 missing;
	bool counts;
	bool retired;
	bool spent;
};

static inline struct mm_struct *wsest_space_mm(const struct wsest_space *space)
{
	return space->notifier.mm;
}

void wsest_space_init(struct wsest_space *space);
void wsest_space_add_link(struct wsest_space *space, struct wsest_link *link, u64 now, bool young);
void wsest_space_remove_link(struct wsest_link *link);
u64 wsest_space_sample(struct wsest_link *link, u64 now, u64 interval);
void wsest_space_release(struct wsest_space *space);

#endif
