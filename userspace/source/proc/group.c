// SPDX-License-Identifier: GPL-2.0
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/text.h"
#include "host/census.h"
#include "host/cgroup.h"
#include "host/child.h"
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

/* A parent's count jumps by its child's when it waits for it.  Return: the part of *@reported that is news. */
static double settle(double *known, double *reported)
{
	const double news = fmax(*reported - *known, 0);

	*known = fmax(*known - *reported, 0);
	*reported = 0;
	return news;
}

static void count_progress(struct group *group, const struct counts *now, const struct counts *then)
{
	group->cpu_ns += now->cpu_ns - then->cpu_ns;
	for (enum io kind = 0; kind < IO_KINDS; kind++)
		group->reported.io[kind] += less(now->io[kind], then->io[kind]);
	group->reported.faults +=
		less((double)now->stat.children_faults, (double)then->stat.children_faults);
}

/* It has a new address space, which shares no anonymous page, unless it is a fork of @parent's. */
static void start_afresh(struct proc_member *member, const struct proc_member *parent)
{
	const struct account *const parents = parent ? &parent->now.account : NULL;

	member->is_counted = false;
	member->at_read = (struct counts){};
	memset(member->alone, 0, sizeof(member->alone));
	memset(member->shared, 0, sizeof(member->shared));
	if (member->now.stat.is_fork)
		member->shared[PAGES_ANON] = fmin(member->now.account.anon_bytes,
						  parents ? parents->peak_rss_bytes : INFINITY);
	member->at_read.account.anon_bytes = member->shared[PAGES_ANON];
}

/* Below its high-water mark, a process can take memory and give it back without a trace but its faults. */
static void count_faults(struct group *group, struct proc_member *member, const struct counts *then)
{
	const struct account *const now = &member->now.account;
	const double faults = (double)(member->now.stat.faults - then->stat.faults);
	const double grown = fmax(now->anon_bytes - then->account.anon_bytes, 0);
	const double largest = fmax(now->anon_bytes + now->shmem_bytes + now->file_bytes,
				    then->account.anon_bytes + then->account.shmem_bytes +
					    then->account.file_bytes);
	double unseen;

	member->huge_growth = less(grown, faults * getpagesize());
	member->has_huge_pages |= member->huge_growth > 2 * huge_page_bytes();
	member->filling_ms =
		faults * getpagesize() + member->huge_growth > MIB / 4.0 ? member->polled_ms : 0;
	group->largest_huge_user =
		fmax(group->largest_huge_user, member->has_huge_pages ? now->peak_rss_bytes : 0);
	unseen = fmin(less(faults * (member->has_huge_pages ? huge_page_bytes() : getpagesize()),
			   grown + less(now->shmem_bytes, then->account.shmem_bytes)),
		      less(then->account.peak_rss_bytes, largest));
	group->faulted_bytes += fmax(faults * getpagesize(), grown + unseen);
	if (!member->is_counted || !member->shared[PAGES_ANON])
		group->unseen_bytes += unseen;
	/* It has had a brief peak, beside whatever it has copied. */
	if (now->peak_rss_bytes > fmax(then->account.peak_rss_bytes, largest) + MIB)
		group->unseen_bytes += member_copied_bytes(member);
}

/* A few faults may fill much in huge pages.  So one that ended while it was filling may have become as large as others that use those. */
static double last_huge_growth(const struct group *group, const struct proc_member *member)
{
	return member->filling_ms ? less(group->largest_huge_user, member_resident_bytes(member)) :
				    0;
}

static void count_usage(struct group *group, const struct rusage *usage)
{
	group->reported.faults += (double)(usage->ru_minflt + usage->ru_majflt);
}

/* The kernel tells the command's own mark.  That bounds its last growth; but beside a child, it may also have copied what it had. */
static double most_last_growth(const struct group *group, const struct proc_member *member,
			       const struct relay *relay)
{
	const bool was_alone = group->members.count == 1 &&
			       relay->stat.children_faults == member->now.stat.children_faults;

	return less((double)relay->usage.ru_maxrss * KIB,
		    was_alone ? member_resident_bytes(member) : 0);
}

/* @relay: if the member is the command; else NULL. */
static void count_end(struct group *group, struct proc_member *member, const struct counts *then,
		      const struct relay *relay)
{
	const double last_faults =
		(double)(MAX(member->now.stat.faults, relay ? relay->stat.faults : 0) -
			 then->stat.faults);

	member->now.stat = then->stat;
	group->unseen_bytes +=
		fmin(last_faults * getpagesize() +
			     fmax(member->huge_growth, last_huge_growth(group, member)),
		     relay ? most_last_growth(group, member, relay) : INFINITY);
	if (relay)
		count_usage(group, &relay->usage);
	group->known.faults +=
		(double)(then->stat.children_faults + then->stat.faults) + last_faults;
	for (enum io kind = 0; kind < IO_KINDS; kind++)
		group->known.io[kind] += then->io[kind];
	group->has_changed = true;
	group->has_lost |= member->is_counted;
}

/* Return: whether @pid is a member now, and was none before. */
static bool admit(struct group *group, pid_t pid)
{
	struct proc_member *member = find_member(group, pid);
	size_t index;

	if (member) {
		member->is_listed = true;
		return false;
	}
	member = pid == getpid() || pid == witness_pid() ? NULL : member_new(pid);
	if (!member)
		return false;
	member->is_listed = group->has_changed = group->has_newcomer = true;
	start_afresh(member, find_member(group, member->now.stat.parent));
	if (group->has_looked)
		count_progress(group, &member->now, &(struct counts){});
	group->faulted_bytes += fmax((double)member->now.stat.faults * getpagesize(),
				     member_own_bytes(member, PAGES_ANON));
	index = vector_count_while(each, &group->members, (*each)->pid < pid);
	*vector_insert(&group->members, index) = member;
	return true;
}

/* What the members have copied on write shows only in a reading, and once one of them has ended, none can show a command's peak. */
static void poll_members(struct group *group, pid_t command)
{
	double copied = 0;
	size_t kept = 0;

	vector_for_each(each, &group->members) {
		struct proc_member *const member = *each;
		const struct counts then = member->now;

		if (!member->is_listed || !member_poll(member)) {
			count_end(group, member, &then,
				  member->pid == command ? &child_await()->relay : NULL);
			copied += member_copied_bytes(member);
			member_free(member);
			continue;
		}
		group->members.at[kept++] = member;
		member->polls++;
		copied += group->is_ours ? member_copied_bytes(member) : 0;
		count_progress(group, &member->now, &then);
		if (member->now.stat.is_fork == then.stat.is_fork &&
		    member->now.account.peak_rss_bytes >= then.account.peak_rss_bytes - MIB) {
			count_faults(group, member, &then);
			continue;
		}
		group->has_changed = true;
		group->has_lost |= member->is_counted;
		start_afresh(member, NULL);
	}
	group->unseen_bytes += kept < group->members.count ? copied : 0;
	group->members.count = kept;
	group->polls_since_reading++;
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
	const pid_t reaper = group->is_ours ? getpid() : -1;

	census_update(&census);
	for (bool found = true; found;) {
		found = false;
		vector_for_each(entry, &census.entries)
			if (find_member(group, entry->parent) || entry->parent == reaper)
				found |= admit(group, entry->pid);
	}
}

/* Wait for the orphans that have ended, as init would.  The command itself is left to the relay. */
static void reap_orphans(struct group *group, pid_t command)
{
	struct rusage usage;
	siginfo_t ended = {};

	while (!waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) && ended.si_pid &&
	       ended.si_pid != command && wait4(ended.si_pid, NULL, WNOHANG, &usage) > 0) {
		count_usage(group, &usage);
		ended.si_pid = 0;
	}
}

/* Find who has come and gone, and read every member's counts. */
void group_update(struct group *group, const struct target *target)
{
	group->unseen_bytes = group->faulted_bytes = 0;
	group->has_newcomer = false;
	if (group->is_ours)
		reap_orphans(group, target->pid);
	if (target->cgroup)
		list_cgroup(group, target->cgroup);
	else if (!target->pid)
		list_all(group);
	else if (!group->has_looked)
		admit(group, target->pid);
	if (target->pid && !target_is_one_process(target))
		list_descendants(group);
	poll_members(group, group->is_ours ? target->pid : 0);
	for (enum io kind = 0; kind < IO_KINDS; kind++)
		group->io[kind] += settle(&group->known.io[kind], &group->reported.io[kind]);
	/* The children of a single process are no part of the target. */
	if (target_is_one_process(target))
		group->reported.faults = 0;
	group->unseen_bytes +=
		getpagesize() * settle(&group->known.faults, &group->reported.faults);
	group->faulted_bytes += group->unseen_bytes;
	group->has_looked = true;
}

void group_free(struct group *group)
{
	vector_for_each(member, &group->members)
		member_free(*member);
	free(group->members.at);
}
