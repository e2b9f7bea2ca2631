/* SPDX-License-Identifier: GPL-2.0 */
/* The processes of a target as they come and go, and what they add up to. */
#ifndef WSEST_SOURCE_PROC_GROUP_H
#define WSEST_SOURCE_PROC_GROUP_H

#include "host/target.h"
#include "source/proc/member.h"

/**
 * struct group - starts as all zeros, but for @is_ours
 * @is_ours: the target is our child, and so are the orphans that it leaves
 * @members: in the order of their PIDs
 * @has_looked: the members have been searched for before
 * @has_changed: one has come, gone or called exec() since the owner last reset this
 * @has_strangers: a cgroup has processes outside our PID namespace
 * @cpu_ns: the CPU time of all members since the first search
 * @read_bytes: what they have read through system calls since then
 * @written_bytes: and written
 * @unseen_faults: the page faults that no poll saw, of those that ended since the update before
 * @ended: the last counts of members that have ended, which their parents have yet to add to theirs
 * @own_children_faults: of the processes that we have waited for ourselves
 */
struct group {
	bool is_ours;
	VECTOR(struct proc_member *) members;
	bool has_looked;
	bool has_changed;
	bool has_strangers;
	uint64_t cpu_ns;
	uint64_t read_bytes;
	uint64_t written_bytes;
	uint64_t unseen_faults;
	struct {
		uint64_t faults;
		uint64_t read_bytes;
		uint64_t written_bytes;
	} ended;
	uint64_t own_children_faults;
};

void group_update(struct group *group, const struct target *target);
void group_free(struct group *group);

#endif
