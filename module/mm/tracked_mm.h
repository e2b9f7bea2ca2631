/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tracked mm is one address space with its ages, sampled once however many targets
 * hold it.  It pins the mm_struct, but is never a user: the memory goes when it would.
 */
#ifndef WSEST_MM_TRACKED_MM_H
#define WSEST_MM_TRACKED_MM_H

#include "base/process.h"
#include "mm/alias.h"
#include "mm/attach.h"
#include "mm/frames.h"
#include "mm/notifier.h"
#include "mm/thin.h"
#include "mm/tick.h"

/**
 * struct wsest_owner - the process whose CPU time is a tracked mm's CPU clock
 * @pid: that process
 * @activity: its CPU time and its threads, at the last tick
 * @faults: its page faults, at the last tick
 * @alone: at the last tick it had this mm, and no other process did
 */
struct wsest_owner {
	struct pid *pid;
	struct wsest_activity activity;
	struct wsest_faults faults;
	bool alone;
};

/**
 * struct wsest_mm_cost - CPU time that is spent on a tracked mm outside samples
 * @early: it was attached early, so the budget for that pays; see sched/budget.h
 * @unbilled_ns: otherwise, what the next sample has to pay
 */
struct wsest_mm_cost {
	bool early;
	u64 unbilled_ns;
};

/**
 * struct wsest_mm - an address space and its ages
 * @mm: the address space
 * @seed: for the choice of a subset; see pgtable/choose.h
 * @node: in the table of all tracked mms, under that table's lock
 * @ref: held by each watcher, by the attach work and by readers
 * @events: what the notifier's callbacks record; they take no lock
 * @lock: covers all that follows, and is held while page tables are visited
 * @watchers: a &struct wsest_watcher for each target that holds it
 * @checks: how often it was sampled, with or without a tick
 * @has_ages: some page has been seen in use
 * @map: the ages, indexed by address
 * @frames: the ages of its shared pages by frame, once some page may be mapped twice; else NULL
 * @owner: kept by mm/watcher.c
 * @scan: kept by mm/tick.c
 * @thin: kept by mm/thin.c
 * @attach: kept by mm/attach.c
 * @alias: kept by mm/alias.c
 * @cost: kept by wsest_mm_bill()
 */
struct wsest_mm {
	struct mm_struct *mm;
	u64 seed;
	struct hlist_node node;
	refcount_t ref;
	struct wsest_events events;

	struct mutex lock;
	struct list_head watchers;
	u64 checks;
	bool has_ages;
	struct wsest_age_map map;
	struct wsest_frames *frames;
	struct wsest_owner owner;
	struct wsest_scan scan;
	struct wsest_thin thin;
	struct wsest_attach attach;
	struct wsest_alias alias;
	struct wsest_mm_cost cost;
};

/**
 * struct wsest_tick_report - what a tick found
 * @histogram: the ages of each side's pages, still in that tick
 * @changes: what happened to them
 * @doubts: what it may have missed
 * @transient_pages: faults whose pages were gone before the tick saw them
 * @shrunk_pages: with a last sample at exit, how many more were resident since the tick before
 * @unmapped_uses: likewise, the pages that were used and then unmapped in that time
 * @bits: accessed bits that it cleared
 * @old_bits: they were from before their pages were sampled, so most will never be set again
 * @left_frames: some shared pages went away or changed, so their frames may be free
 */
struct wsest_tick_report {
	const struct wsest_histogram *histogram[WSEST_SIDES];
	const struct wsest_changes *changes[WSEST_SIDES];
	struct wsest_doubts doubts;
	u64 transient_pages;
	u64 shrunk_pages;
	u64 unmapped_uses;
	u64 bits;
	bool old_bits;
	bool left_frames;
};

/**
 * struct wsest_terms - what a target asks of each member; only its sampler writes them
 * @bits_per_s: the most accessed bits that may be taken; 0 asks for every page
 * @bits_per_cpu_s: likewise for each CPU that the member keeps busy, and at least for one; or 0
 * @divisor: of both rates, while the CPU budget stretches the interval
 * @window: the window's length
 */
struct wsest_terms {
	u64 bits_per_s;
	u64 bits_per_cpu_s;
	u64 divisor;
	u64 window;
};

struct wsest_watcher;

/**
 * struct wsest_watcher_ops - how a tracked mm reports, with its lock held
 * @visited: it has visited a table with shared pages; see wsest_frames_note()
 * @ticked: it has finished a tick, whichever watcher asked for that
 */
struct wsest_watcher_ops {
	void (*visited)(struct wsest_watcher *watcher, const struct wsest_visit *visit);
	void (*ticked)(struct wsest_watcher *watcher, const struct wsest_tick_report *report);
};

/**
 * struct wsest_watcher - a process's hold on a tracked mm, on behalf of a target
 * @ops: in: where reports go
 * @target: in: stands for the target; only compared
 * @terms: in: the target's
 * @pid: in: the process
 * @wants_frames: in: call @ops->visited
 * @frame_subset: in: of the pages that the target keeps by frame
 * @at_exit: in: take a last sample as the last user leaves
 * @counts: false while an earlier watcher of the same target has the mm, as after vfork()
 * @tracked: the mm
 * @checks: its count when this watcher last looked
 * @cpu_ns: its CPU clock then
 * @demand: bits that sampling every page would have taken since then
 * @survey: of a thinned mm, at this target's window
 * @survey.subset: that was counted then
 * @survey.time: when it was made
 * @survey.sides: the result
 * @node: among its watchers
 */
struct wsest_watcher {
	const struct wsest_watcher_ops *ops;
	const void *target;
	const struct wsest_terms *terms;
	struct pid *pid;
	bool wants_frames;
	struct wsest_subset frame_subset;
	bool at_exit;
	bool counts;
	struct wsest_mm *tracked;
	u64 checks;
	u64 cpu_ns;
	u64 demand;
	struct {
		struct wsest_subset subset;
		u64 time;
		struct wsest_variance sides[WSEST_SIDES];
	} survey;
	struct list_head node;
};

#define wsest_for_each_watcher(watcher, tracked) \
	list_for_each_entry(watcher, &(tracked)->watchers, node)

/* Whether its locks have kept the samples up to @now incomplete for a whole window. */
static inline bool wsest_mm_is_stalled(const struct wsest_mm *tracked, u64 now, u64 window)
{
	return tracked->scan.waiting_since && now >= tracked->scan.waiting_since + window;
}

struct wsest_mm *wsest_mm_find(struct mm_struct *mm);
void wsest_mm_get(struct wsest_mm *tracked);
void wsest_mm_put(struct wsest_mm *tracked);
void wsest_mm_free(struct wsest_mm *tracked);
void wsest_mm_wait_until_all_freed(void);
void wsest_mm_bill(struct wsest_mm *tracked, u64 cpu_ns);

u64 wsest_mm_hugetlb_pages(const struct wsest_mm *tracked);
u64 wsest_mm_pages_at_stake(const struct wsest_mm *tracked);
u64 wsest_mm_count(const struct wsest_mm *tracked, const struct wsest_window *window,
		   struct wsest_pages *within, struct wsest_pages *all);
void wsest_mm_add_profile(const struct wsest_mm *tracked, const struct wsest_window *window,
			  struct wsest_profile *const sides[WSEST_SIDES]);

#endif
