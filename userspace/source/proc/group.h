/* SPDX-License-Identifier: GPL-2.0 */
/* The processes of a target as they come and go, and what they add up to. */
#ifndef WSEST_SOURCE_PROC_GROUP_H
#define WSEST_SOURCE_PROC_GROUP_H

#include "host/target.h"
#include "source/proc/member.h"

/* The counts that a process takes over from each child that it waits for. */
struct progress {
	double faults;
	double io[IO_KINDS];
};

/**
 * struct group - starts as all zeros, but for @is_ours
 * @is_ours: the target is our child, and so are the orphans that it leaves
 * @members: in the order of their PIDs
 * @has_looked: the members have been searched for before
 * @has_changed: one has come, gone or called exec() since the owner last reset this
 * @has_newcomer: one has come in the latest update
 * @has_strangers: a cgroup has processes outside our PID namespace
 * @cpu_ns: the CPU time of all members since the first search
 * @io: and their reads and writes
 * @unseen_bytes: the most that came and went since the update before, by page faults that no size has shown
 * @faulted_bytes: all that page faults have brought in since then
 * @largest_huge_user: the highest mark of any member that has grown in huge pages
 * @reported: what the members' counts have risen by in this update, with those of the children that they have waited for
 * @known: the last counts of members that have ended, which their parents have yet to add to theirs
 * @counted: by kind, what the members held at the latest reading
 * @shared: the part of that which none of them had alone
 * @polls_since_reading: how often they have been polled since
 * @has_lost: one of them has ended, or called exec(), since
 */
struct group {
	bool is_ours;
	VECTOR(struct proc_member *) members;
	bool has_looked;
	bool has_changed;
	bool has_newcomer;
	bool has_strangers;
	uint64_t cpu_ns;
	double io[IO_KINDS];
	double unseen_bytes;
	double faulted_bytes;
	double largest_huge_user;
	struct progress reported;
	struct progress known;
	double counted[PAGE_KINDS];
	double shared[PAGE_KINDS];
	uint64_t polls_since_reading;
	bool has_lost;
};

void group_update(struct group *group, const struct target *target);
void group_free(struct group *group);

#endif
