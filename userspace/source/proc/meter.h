/* SPDX-License-Identifier: GPL-2.0 */
/* The measuring of one target through /proc, a tick at a time. */
#ifndef WSEST_SOURCE_PROC_METER_H
#define WSEST_SOURCE_PROC_METER_H

#include "source/proc/curves.h"
#include "source/proc/mapped.h"
#include "source/proc/resident.h"
#include "source/proc/pacing.h"

/**
 * struct epoch - the time since the latest clear; it starts as all zeros
 * @began_ms: when that was, in the time of the watch
 * @cpu_ns: the members' CPU time then
 * @trail: the readings since
 * @unseen: the most that processes took and gave back between two ticks
 * @resident: what the members held when it began
 * @faulted: what page faults have brought in since
 * @gone: the most of those two that was no longer there at a reading
 * @has_grown: so much is new that the readings cannot tell use from first use
 * @has_window: the reading after one window has been taken
 * @is_reclaimed: the kernel has taken some accessed bits
 * @is_robbed: another tool has
 */
struct epoch {
	double began_ms;
	uint64_t cpu_ns;
	struct trail trail;
	double unseen;
	double resident;
	double faulted;
	double gone;
	bool has_grown;
	bool has_window;
	bool is_reclaimed;
	bool is_robbed;
};

/**
 * struct meter - its owner sets the first two and @group.is_ours, and the rest start as zeros
 * @target: what it measures
 * @settings: and how
 * @group: the target's processes
 * @plan: when to clear and to read
 * @epoch: the current one
 * @curves: of all epochs
 * @mapped: likewise, the reuse of mapped files
 * @curves_since_ms: when they were last reset
 * @origin_ms: when the watch began, by the monotonic clock
 * @time_ms: the time of the watch at the latest tick
 * @pages: the latest reading, which may be of the epoch before
 * @anonymous_at_pages: the members' anonymous memory then
 * @highest: the most that they have been seen to hold
 * @rose_ms: when what they hold last rose fast
 * @certain_ms: when their peak was last beyond doubt
 * @counting: throttles the readings that only count pages
 * @window: the latest whole window
 * @window_ms: its length
 * @window_began_ms: when it began
 * @window_ended_ms: when it ended; 0 before the first
 * @window_caveats: those that apply to it
 * @recent: the upper bounds of the three latest windows, the latest first
 * @peak_bound: the most that any window can have held, wherever it began
 * @scanned: the pages that reclaim had scanned at the latest look
 * @scanned_ms: when that was, in the time of the watch
 * @reclaimed_ms: when reclaim was last seen at work, by the monotonic clock; or 0
 * @slowdown_percent: what the latest epoch cost the program; NAN before its end
 * @locked_ms: for how long the members' mmap locks have been held, in all
 * @bits_taken: how many accessed bits have been cleared
 */
struct meter {
	const struct target *target;
	struct settings settings;
	struct group group;
	struct epoch_plan plan;
	struct epoch epoch;
	struct proc_curves curves;
	struct mapped_reuse mapped;
	double curves_since_ms;
	uint64_t origin_ms;
	double time_ms;
	struct overlap pages;
	double anonymous_at_pages;
	double highest;
	double rose_ms;
	double certain_ms;
	struct throttle counting;
	struct use window;
	double window_ms;
	double window_began_ms;
	double window_ended_ms;
	uint32_t window_caveats;
	double recent[3];
	double peak_bound;
	uint64_t scanned;
	double scanned_ms;
	uint64_t reclaimed_ms;
	double slowdown_percent;
	double locked_ms;
	double bits_taken;
};

void meter_prepare(struct meter *meter);
void meter_start(struct meter *meter);
void meter_tick(struct meter *meter, bool may_read_more);
double meter_grown_bytes(const struct meter *meter);
uint32_t meter_epoch_caveats(const struct meter *meter);
void meter_free(struct meter *meter);

#endif
