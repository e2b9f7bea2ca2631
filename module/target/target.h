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

/*
 * @window_ms is as it was asked for, or the controller's choice with @adaptive.  Samples that would
 * have to be thinned come less often, but at least every @max_interval_ms.
 */
struct wsest_settings {
	u64 interval_ms;
	u64 max_interval_ms;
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
	u64 cache_reread;
	u64 hidden;
	u64 bits;
	u64 io_bytes[WSEST_DIRECTIONS];
};

/**
 * struct wsest_sampler - a target's job in the pool; see target/sampler.c
 * @job: runs when a sample is due, and when it is kicked
 * @budget: its claim on the CPU budget
 * @hooks: its tracepoints
 * @pace: how many intervals apart the samples are planned
 * @period: the time between them that the CPU budget allows; read without a lock
 * @cpu_ns: what sampling the target has cost; likewise
 * @last: the time of the last sample
 * @gathering_since: when the current sample began to wait for new members, or 0
 * @cost_ns: what that sample has cost so far
 * @counted: the subset that all members counted in the last sample
 * @frames_wait: until then, the group's frames may keep a narrower subset than @counted
 * @stopping: the job is to end
 * @primed: completed after the first walk
 * @stopped: completed once the members have been let go
 * @release: frees what a hook may still be looking at
 */
struct wsest_sampler {
	struct wsest_job job;
	struct wsest_budget budget;
	struct wsest_hooks hooks;
	u64 pace;
	u64 period;
	u64 cpu_ns;
	u64 last;
	u64 gathering_since;
	u64 cost_ns;
	struct wsest_subset counted;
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
 * struct wsest_peaks - the largest figures since the last reset, in pages
 * @wss: of the working set, with what was used and unmapped between two samples
 * @burst: the part of @wss that was unmapped so
 * @bound: @wss, plus the largest of the members that ended unsampled at the time
 * @rss: of the resident pages
 */
struct wsest_peaks {
	u64 wss;
	u64 burst;
	u64 bound;
	u64 rss;
};

/**
 * struct wsest_figures - what the last sample found
 * @command: the name of the process, or of the root of the tree
 * @exited: no member is left, so these figures are final
 * @totals: the pages, added up over the members
 * @cache_wss: the page cache read within the window, in pages
 * @burst: with exit=sample, the pages that were used and unmapped since the sample before
 * @lately_hidden: pages whose use another reader hid within the window, too few as yet for a caveat
 * @missing_per_s: averaged over the window
 * @bits_per_cpu_s: what the members pay; see wsest_bit_budget_bits_per_cpu_s()
 * @peaks: the largest so far
 * @counters: running sums
 * @caveat_ends: when each caveat lapses, by the clocks of @counters
 */
struct wsest_figures {
	char command[TASK_COMM_LEN];
	bool exited;
	struct wsest_totals totals;
	u64 cache_wss;
	u64 burst;
	u64 lately_hidden;
	u64 missing_per_s;
	u64 bits_per_cpu_s;
	struct wsest_peaks peaks;
	struct wsest_counters counters;
	u64 caveat_ends[WSEST_CAVEATS][WSEST_CLOCKS];
};

/**
 * struct wsest_timeline - a target's recent past
 * @history: the latest samples
 * @lookback: the last few windows
 * @phase: the phase detector, which compares two of them
 */
struct wsest_timeline {
	struct wsest_history history;
	struct wsest_lookback lookback;
	struct wsest_phase phase;
};

/**
 * struct wsest_curves - a target's figures for every window and every memory size
 * @ages: the age profile at the last sample
 * @lru: the same with the page cache, in which the next sample's reuses are placed
 * @by_window: mean WSS and missing-page rate at every window, since the last reset
 * @mrc: the miss-ratio curve, likewise
 */
struct wsest_curves {
	struct wsest_profile ages;
	struct wsest_profile lru;
	struct wsest_curve by_window;
	struct wsest_mrc mrc;
};

/**
 * struct wsest_target - what one directory in debugfs shows
 * @ref: held by the registry, by the sampler and by each open file
 * @name: the directory's; like the next two, it never changes
 * @started: when tracking began
 * @sees_cache: file reads are aged too
 * @readers: woken after each sample
 * @listing: the registry's, under its lock
 * @sampler: the job that samples it; only that job writes it
 * @members: its processes; the hooks add to them, under the lock of target/members.c
 * @links: their address spaces, with a lock of their own
 * @inbox: what those have reported, with a lock of its own
 * @lock: covers all that follows, and is not held while page tables are visited
 * @settings: as the user wrote them
 * @window: as it is in force
 * @controller: for an adaptive window, else NULL
 * @figures: the present
 * @timeline: the recent past
 * @curves: the whole watch
 */
struct wsest_target {
	struct kref ref;
	char name[WSEST_NAME_SIZE];
	u64 started;
	bool sees_cache;
	wait_queue_head_t readers;
	struct wsest_listing listing;
	struct wsest_sampler sampler;
	struct wsest_members members;
	struct wsest_links links;
	struct wsest_inbox inbox;

	struct mutex lock;
	struct wsest_settings settings;
	struct wsest_window window;
	struct wsest_auto_window *controller;
	struct wsest_figures figures;
	struct wsest_timeline timeline;
	struct wsest_curves curves;
};

static inline u64 wsest_target_interval(const struct wsest_target *target)
{
	return READ_ONCE(target->settings.interval_ms) * NSEC_PER_MSEC;
}

static inline u64 wsest_target_wss(const struct wsest_target *target)
{
	return wsest_pages_sum(&target->figures.totals.wss, WSEST_SET_ALL);
}

static inline u64 wsest_target_rss(const struct wsest_target *target)
{
	return wsest_pages_sum(&target->figures.totals.all, WSEST_SET_RESIDENT);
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
