// SPDX-License-Identifier: GPL-2.0
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/text.h"
#include "host/census.h"
#include "host/cgroup.h"
#include "host/witness.h"
#include "model/sample.h"
#include "source/proc/group.h"

static struct census census;

static int pid_order(const void *pid, const void *member)
{
	return ORDER(*(const pid_t *)pid, (*(const struct proc_member *const *)member)->pid);
}

static struct proc_member *find_member(const struct group *group, pid_t pid)
{
	struct proc_member *const *const found = vector_search(&group->members, &pid, pid_order);

	return found ? *found : NULL;
}

/* A parent's count jumps by its child's when it waits for it.  Return: the part of @rise that is news. */
static uint64_t settle(uint64_t *ended, uint64_t rise)
{
	const uint64_t known = MIN(*ended, rise);

	*ended -= known;
	return rise - known;
}

static void count_progress(struct group *group, const struct counts *now, const struct counts *then)
{
	group->cpu_ns += less(now->cpu_ns, then->cpu_ns);
	group->read_bytes +=
		settle(&group->ended.read_bytes, less(now->read_bytes, then->read_bytes));
	group->written_bytes +=
		settle(&group->ended.written_bytes, less(now->written_bytes, then->written_bytes));
	group->unseen_faults += settle(&group->ended.faults,
				       less(now->stat.children_faults, then->stat.children_faults));
	group->has_changed |= now->stat.is_fork != then->stat.is_fork;
}

/* Return: whether @pid is a member now, and was none before. */
static bool admit(struct group *group, pid_t pid)
{
	struct proc_member *member = find_member(group, pid);
	size_t at = group->members.count;

	if (member) {
		member->is_listed = true;
		return false;
	}
	member = pid == getpid() || pid == witness_pid() ? NULL : member_new(pid);
	if (!member)
		return false;
	member->is_listed = group->has_changed = true;
	if (group->has_looked)
		count_progress(group, &member->now, &(struct counts){});
	vector_extend(&group->members, at + 1);
	for (; at && group->members.at[at - 1]->pid > pid; at--)
		group->members.at[at] = group->members.at[at - 1];
	group->members.at[at] = member;
	return true;
}

static void poll_members(struct group *group)
{
	size_t kept = 0;

	vector_for_each(each, &group->members) {
		struct proc_member *const member = *each;
		const struct counts then = member->now;

		if (member->is_listed && member_poll(member)) {
			group->members.at[kept++] = member;
			count_progress(group, &member->now, &then);
			continue;
		}
		group->unseen_faults += less(member->now.stat.faults, then.stat.faults);
		group->ended.faults += member->now.stat.faults + then.stat.children_faults;
		group->ended.read_bytes += then.read_bytes;
		group->ended.written_bytes += then.written_bytes;
		group->has_changed = true;
		member_free(member);
	}
	group->members.count = kept;
}

static void list_cgroup(struct group *group, const char *path)
{
	const struct pids pids = cgroup_processes(path);

	group->has_strangers = false;
	vector_for_each(member, &group->members)
		(*member)->is_listed = false;
	vector_for_each(pid, &pids.all) {
		group->has_strangers |= !*pid;
		if (*pid)
			admit(group, *pid);
	}
	free(pids.all.at);
}

/* An ordinary user's "all" is all of their own processes. */
static void list_all(struct group *group)
{
	census_update(&census);
	vector_for_each(entry, &census.entries) {
		AUTO char *const path = find_member(group, entry->pid) ?
						NULL :
						format("/proc/%d/clear_refs", entry->pid);

		if (path && !entry->is_kernel && !access(path, W_OK))
			admit(group, entry->pid);
	}
}

/* A member stays one when its parent ends.  PIDs wrap around, so a child may come before its parent. */
static void list_descendants(struct group *group)
{
	census_update(&census);
	for (bool found = true; found;) {
		found = false;
		vector_for_each(entry, &census.entries)
			if (find_member(group, entry->parent) ||
			    (group->is_ours && entry->parent == getpid()))
				found |= admit(group, entry->pid);
	}
}

/* Wait for the orphans that have ended, as init would.  The command itself is left to its owner. */
static void reap_orphans(struct group *group, pid_t command)
{
	struct rusage usage;
	siginfo_t ended = {};

	while (!waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) && ended.si_pid &&
	       ended.si_pid != command && waitpid(ended.si_pid, NULL, WNOHANG) > 0)
		ended.si_pid = 0;
	getrusage(RUSAGE_CHILDREN, &usage);
	if (group->has_looked)
		group->unseen_faults +=
			settle(&group->ended.faults,
			       usage.ru_minflt + usage.ru_majflt - group->own_children_faults);
	group->own_children_faults = usage.ru_minflt + usage.ru_majflt;
}

/* Find who has come and gone, and read every member's counts. */
void group_update(struct group *group, const struct target *target)
{
	group->unseen_faults = 0;
	if (target->cgroup)
		list_cgroup(group, target->cgroup);
	else if (!target->pid)
		list_all(group);
	else if (!group->has_looked)
		admit(group, target->pid);
	if (target->pid && !target_is_one_process(target))
		list_descendants(group);
	poll_members(group);
	if (group->is_ours)
		reap_orphans(group, target->pid);
	/* The children of a single process are no part of the target. */
	if (target_is_one_process(target))
		group->unseen_faults = 0;
	group->has_looked = true;
}

void group_free(struct group *group)
{
	vector_for_each(member, &group->members)
		member_free(*member);
	free(group->members.at);
}
