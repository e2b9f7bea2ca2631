/* SPDX-License-Identifier: GPL-2.0 */
/* One process of a target: its counters, its mappings, and the clearing of its accessed bits. */
#ifndef WSEST_SOURCE_PROC_MEMBER_H
#define WSEST_SOURCE_PROC_MEMBER_H

#include <unistd.h>

#include "host/process.h"
#include "host/smaps.h"
#include "source/proc/rivals.h"
#include "source/proc/use.h"

/* What has been read and written through system calls, and what has come from a disk or gone into its page cache. */
enum io { IO_READ, IO_WRITTEN, IO_DISK_READ, IO_DISK_WRITTEN, IO_KINDS };

/**
 * struct counts - what the kernel counts for a process, and shows without taking its mmap lock
 * @stat: from /proc/PID/stat
 * @account: from /proc/PID/status
 * @io: in bytes, by it and by the children that it has waited for
 * @cpu_ns: its CPU time
 */
struct counts {
	struct process_stat stat;
	struct account account;
	double io[IO_KINDS];
	uint64_t cpu_ns;
};

/**
 * struct proc_member - sizes are in bytes
 * @pid: the process
 * @task: a thread of it that lives, through which its memory is reached
 * @now: its counts at the latest poll
 * @polled_ms: when they were last read in full
 * @at_read: and when @vmas were read; all zeros before that
 * @read_ms: the time of the watch at which they were last up to date
 * @cpu_at_clear_ns: its CPU time when its bits were last cleared
 * @vmas: the latest; @cold in each is what was not used in the latest whole window
 * @pages: what they add up to
 * @is_counted: they have been read since it began, or since its latest exec()
 * @alone: what they had of each kind of page that nobody else mapped
 * @shared: and the rest.  Before that reading, a fork's anonymous part is the most that it can have inherited
 * @polls: how many have found it alive
 * @huge_growth: how much more it grew by the latest poll than its faults explain, as in huge pages
 * @has_huge_pages: that has once been much, so any of its faults may bring in a huge page
 * @filling_ms: the latest poll, if that found it filling memory; else 0
 * @watch: tells if someone else has cleared its bits
 * @errand: does all that takes its mmap lock
 * @is_refused: this user may not read its mappings
 * @is_stuck: it has held its mmap lock for so long that the latest errand is still out
 * @has_secondary_mmu: something uses its memory and sets none of its accessed bits
 * @is_robbed: someone else has cleared its bits in this epoch
 * @was_robbed: or in the latest whole window
 * @is_listed: the latest search has found it in the target
 * @trail: its own readings in this epoch
 * @window: its own use in the latest whole window
 */
struct proc_member {
	pid_t pid;
	pid_t task;
	struct counts now;
	uint64_t polled_ms;
	struct counts at_read;
	double read_ms;
	uint64_t cpu_at_clear_ns;
	struct vmas vmas;
	struct overlap pages;
	bool is_counted;
	double alone[PAGE_KINDS];
	double shared[PAGE_KINDS];
	uint64_t polls;
	double huge_growth;
	bool has_huge_pages;
	uint64_t filling_ms;
	struct clear_watch watch;
	struct errand errand;
	bool is_refused;
	bool is_stuck;
	bool has_secondary_mmu;
	bool is_robbed;
	bool was_robbed;
	bool is_listed;
	struct trail trail;
	struct use window;
};

static inline double huge_page_bytes(void)
{
	return (double)getpagesize() * getpagesize() / sizeof(uint64_t);
}

struct proc_member *member_new(pid_t pid);
void member_free(struct proc_member *member);
bool member_poll(struct proc_member *member);
bool member_has_news(const struct proc_member *member);
double member_read(struct proc_member *member, double now_ms, bool even_if_asleep);
double member_clear(struct proc_member *member);
double member_bytes(const struct proc_member *member, enum page_kind kind);
double member_own_bytes(const struct proc_member *member, enum page_kind kind);
double member_copied_bytes(const struct proc_member *member);
double member_resident_bytes(const struct proc_member *member);

#endif
