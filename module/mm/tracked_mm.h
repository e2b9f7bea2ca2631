/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tracked mm is one address space with its ages, sampled once however many targets
 * hold it.  It pins the mm_struct, but is never a user: the memory goes when it would.
 */
#ifndef WSEST_MM_TRACKED_MM_H
#define WSEST_MM_TRACKED_MM_H

#include <linux/mmu_notifier.h>
#include <linux/workqueue.h>

#include "base/caveat.h"
#include "base/process.h"
#include "metrics/profile.h"
#include "metrics/thinning.h"
#include "mm/frames.h"

/* As the kernel counts resident pages. */
enum wsest_class { WSEST_CLASS_ANON, WSEST_CLASS_FILE, WSEST_CLASS_SHMEM, WSEST_CLASSES };

/**
 * struct wsest_mm - an address space and its ages
 * @mm: the address space
 * @seed: for the choice of pages; see pgtable/choose.h
 * @attached: @notifier has been registered; set once, under the mmap lock
 * @released: the last user has gone; set once
 * @sample_at_exit: some watcher has asked for that; read without the lock
 * @zapped: the process has given memory back since the last tick
 * @lost_pages: what callbacks have counted since then, by enum wsest_loss
 * @unmapped: with @sample_at_exit, what the process has given back since then
 * @unmapped.peak_resident: the most pages that it held just before
 * @unmapped.accessed: how many of those that went had their bit set
 * @lock: covers all from here to @alias, and is held while tables are visited
 * @watchers: a &struct wsest_watcher for each holder
 * @owner: the process whose CPU time is the CPU clock
 * @activity: @owner's, at the last tick
 * @checks: how often it was sampled, with or without a tick
 * @unbilled_ns: CPU time spent on it outside samples, for the next sample to pay
 * @waiting_since: when its locks first kept a sample from being complete, or 0
 * @retry: the last tick did not search all tables
 * @owner_alone: at the last tick, @owner had this mm, and nobody else did
 * @has_ages: some page has been seen in use
 * @starved: for want of memory
 * @primed: the bits from before tracking began have been cleared
 * @followed: it was attached to between samples, so the following budget pays for it
 * @map: indexed by address
 * @frames: its shared pages by frame, once some page may be mapped twice; else NULL
 * @faults: @owner's, at the last tick
 * @patient_at: until then, no sample waits for its mmap lock again
 * @cursor: the table at which an incomplete search goes on
 * @canary: notices other readers of the accessed bits
 * @canary_due: when to look at it next
 * @rolling: the table at which the rolling pass goes on
 * @rolling_credit: table-nanoseconds that the pass has saved up
 * @thinning: the share of its pages that is followed
 * @thin: see mm/thin.c
 * @thin.began: when its ages did
 * @thin.first_walk_left: how many ticks it will take to finish a first walk that was thinned
 * @thin.in_first_walk: the last tick was one of those
 * @thin.widening: there are new pages to follow, whose old bits have yet to be cleared
 * @thin.followed_since: when that was last done
 * @thin.guessed_until: the same, for the last pages that began to count; their older ages are guesses
 * @thin.guessed_from: the share that those guesses came from
 * @thin.resident: at the last tick, by enum wsest_class
 * @attach: see mm/attach.c
 * @attach.work: registers @notifier
 * @attach.started: when it first ran, or 0
 * @attach.deadline: until when it is worth waiting for; 0 unless it is under way
 * @alias: see mm/alias.c
 * @alias.shape: stands for the mappings as they were last compared
 * @alias.due: when they may be compared again
 * @notifier: hears of reclaim, of changes and of the end
 * @node: in the table of all tracked mms
 * @ref: held by each watcher, by @attach.work and by readers
 */
struct wsest_mm {
	struct mm_struct *mm;
	u64 seed;
	bool attached;
	bool released;
	bool sample_at_exit;
	bool zapped;
	atomic_long_t lost_pages[WSEST_LOSSES];
	struct {
		unsigned long peak_resident;
		atomic_long_t accessed;
	} unmapped;

	struct mutex lock;
	struct list_head watchers;
	struct pid *owner;
	struct wsest_activity activity;
	u64 checks;
	u64 unbilled_ns;
	u64 waiting_since;
	bool retry;
	bool owner_alone;
	bool has_ages;
	bool starved;
	bool primed;
	bool followed;
	struct wsest_age_map map;
	struct wsest_frames *frames;
	struct wsest_faults faults;
	u64 patient_at;
	unsigned long cursor;
	struct wsest_canary canary;
	u64 canary_due;
	unsigned long rolling;
	u64 rolling_credit;
	struct wsest_thinning thinning;
	struct {
		u64 began;
		u8 first_walk_left;
		bool in_first_walk;
		bool widening;
		u64 followed_since;
		u64 guessed_until;
		struct wsest_share guessed_from;
		u64 resident[WSEST_CLASSES];
	} thin;
	struct {
		struct delayed_work work;
		u64 started;
		u64 deadline;
	} attach;
	struct {
		unsigned long shape;
		u64 due;
	} alias;

	struct mmu_notifier notifier;
	struct hlist_node node;
	refcount_t ref;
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
 * @old_bits: they were from before their pages were followed, so most will never be set again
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
 * @frame_share: in: of the pages that the target keeps by frame
 * @at_exit: in: take a last sample as the last user leaves
 * @counts: false while an earlier watcher of the same target has the mm, as after vfork()
 * @tracked: the mm
 * @checks: its count when this watcher last looked
 * @cpu_ns: its CPU clock then
 * @demand: bits that following every page would have taken since then
 * @survey: of a thinned mm, at this target's window
 * @survey.share: that was counted then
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
	struct wsest_share frame_share;
	bool at_exit;
	bool counts;
	struct wsest_mm *tracked;
	u64 checks;
	u64 cpu_ns;
	u64 demand;
	struct {
		struct wsest_share share;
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
	return tracked->waiting_since && now >= tracked->waiting_since + window;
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
