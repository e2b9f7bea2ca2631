/* SPDX-License-Identifier: GPL-2.0 */
/* A target: its members, its settings, and all that is known of it. */
#ifndef WSEST_TARGET_TARGET_H
#define WSEST_TARGET_TARGET_H

#include <linux/kref.h>
#include <linux/wait.h>

#include "base/caveat.h"
#include "metrics/auto_window.h"
#include "metrics/curve.h"
#include "metrics/history.h"
#include "metrics/mrc.h"
#include "metrics/phase.h"
#include "sched/budget.h"
#include "target/hooks.h"
#include "target/totals.h"

#define WSEST_NAME_SIZE 65
#define WSEST_MIN_INTERVAL_MS 10
#define WSEST_MAX_INTERVAL_MS (3600 * MSEC_PER_SEC)

/* @window_ms is as it was asked for, or the controller's choice with @adaptive. */
struct wsest_settings {
	u64 interval_ms;
	u64 window_ms;
	bool adaptive;
	enum wsest_clock clock;
};

/* What a write to "track" asks for. */
struct wsest_request {
	struct wsest_scope scope;
	struct wsest_settings settings;
	char name[WSEST_NAME_SIZE];
	u64 max_bits_per_s;
	u64 max_bits_per_cpu_s;
	bool until_close;
	bool cache;
	bool at_exit;
	bool background;
};

/* Running sums, since tracking began. */
struct wsest_counters {
	u64 clocks[WSEST_CLOCKS];
	u64 missing;
	u64 dropped;
	u64 born;
	u64 discovered;
	u64 cache_discovered;
	u64 bits;
	u64 io_bytes[WSEST_DIRECTIONS];
};

/**
 * struct wsest_sampler - a target's job in the pool; see target/sampler.c
 * @job: runs when a sample is due, and when it is kicked
 * @budget: its share of the CPU
 * @hooks: its tracepoints
 * @last: the time of the last sample
 * @gathering_since: when the current sample began to wait for new members, or 0
 * @cost_ns: what that sample has cost so far
 * @counted: the pages that all members counted in the last one
 * @frames_wait: until then, the frames keep a share that is thinner than that
 * @stopping: the job is to end
 * @primed: completed after the first walk
 * @stopped: completed once the members have been let go
 * @release: frees what a hook may still be looking at
 */
struct wsest_sampler {
	struct wsest_job job;
	struct wsest_budget budget;
	struct wsest_hooks hooks;
	u64 last;
	u64 gathering_since;
	u64 cost_ns;
	struct wsest_share counted;
	u64 frames_wait;
	bool stopping;
	struct completion primed;
	struct completion stopped;
	struct rcu_work release;
};

/**
 * struct wsest_listing - a target's place in debugfs; see debugfs/registry.c
 * @node: among those that have a directory, oldest first
 * @listed: it is
 * @by_name: among all, which keeps the name taken while the directory comes and goes
 * @owner: the file whose closing ends the target, or NULL
 * @directory: in debugfs
 */
struct wsest_listing {
	struct list_head node;
	bool listed;
	struct hlist_node by_name;
	const struct file *owner;
	struct dentry *directory;
};

/**
 * struct wsest_target - what one directory in debugfs shows
 * @ref: held by the registry, by the sampler and by each open file
 * @name: the directory's
 * @listing: the registry's
 * @readers: woken after each sample
 * @sampler: the job that samples it
 * @members: its processes
 * @links: their address spaces
 * @lock: covers all from here to @mrc, and is not held while page tables are visited
 * @command: the name of the process, or of the root of the tree
 * @settings: as written
 * @window: as in force
 * @period: the interval that the budget allows
 * @started: when tracking began
 * @exited: no member is left, and the figures are the last ones
 * @sees_cache: file reads are aged too
 * @totals: the pages now
 * @cache_wss: the page cache read within the window, in pages
 * @burst: with exit=sample, how many more pages it had in use between the last two samples
 * @peak_wss: in pages, since the last reset, with such bursts
 * @peak_burst: the part of that which was one
 * @peak_bound: @peak_wss, with the largest of the members that ended unsampled at the time
 * @peak_rss: in pages, since the last reset
 * @missing_per_s: averaged over the window
 * @bits_per_cpu_s: what the members pay; see wsest_ration_bits_per_cpu_s()
 * @counters: running sums
 * @cpu_ns: what sampling it has cost
 * @caveat_ends: when each caveat lapses, by the clocks of @counters
 * @history: the latest samples
 * @phase: the phase detector
 * @controller: for an adaptive window, else NULL
 * @ages: the age profile at the last sample
 * @lru: the same with the page cache, in which the next sample's reuses are placed
 * @lookback: the last few windows
 * @curve: mean WSS and missing-page rate at every window, since the last reset
 * @mrc: the miss-ratio curve, likewise
 * @inbox: what its members' address spaces have reported
 */
struct wsest_target {
	struct kref ref;
	char name[WSEST_NAME_SIZE];
	struct wsest_listing listing;
	wait_queue_head_t readers;
	struct wsest_sampler sampler;
	struct wsest_members members;
	struct wsest_links links;

	struct mutex lock;
	char command[TASK_COMM_LEN];
	struct wsest_settings settings;
	struct wsest_window window;
	u64 period;
	u64 started;
	bool exited;
	bool sees_cache;
	struct wsest_totals totals;
	u64 cache_wss;
	u64 burst;
	u64 peak_wss;
	u64 peak_burst;
	u64 peak_bound;
	u64 peak_rss;
	u64 missing_per_s;
	u64 bits_per_cpu_s;
	struct wsest_counters counters;
	u64 cpu_ns;
	u64 caveat_ends[WSEST_CAVEATS][WSEST_CLOCKS];
	struct wsest_history history;
	struct wsest_phase phase;
	struct wsest_auto_window *controller;
	struct wsest_profile ages;
	struct wsest_profile lru;
	struct wsest_lookback lookback;
	struct wsest_curve curve;
	struct wsest_mrc mrc;

	struct wsest_inbox inbox;
};

static inline u64 wsest_target_interval(const struct wsest_target *target)
{
	return READ_ONCE(target->settings.interval_ms) * NSEC_PER_MSEC;
}

static inline u64 wsest_target_wss(const struct wsest_target *target)
{
	return wsest_pages_sum(&target->totals.wss, WSEST_SET_ALL);
}

static inline u64 wsest_target_rss(const struct wsest_target *target)
{
	return wsest_pages_sum(&target->totals.all, WSEST_SET_RESIDENT);
}

struct wsest_target *wsest_target_create(struct wsest_request *request);
void wsest_target_put(struct wsest_target *target);
void wsest_target_free_ages(struct wsest_target *target);
int wsest_target_configure(struct wsest_target *target, const struct wsest_settings *settings);
void wsest_target_adapt(struct wsest_target *target, u64 length);
void wsest_target_reset(struct wsest_target *target);
void wsest_target_count_cache(struct wsest_target *target);
void wsest_target_recount(struct wsest_target *target, struct wsest_profile *scratch);
struct wsest_snapshot wsest_target_snapshot(const struct wsest_target *target);
const char *wsest_target_state(const struct wsest_target *target);
unsigned long wsest_target_caveats(const struct wsest_target *target);

#endif
