/* SPDX-License-Identifier: GPL-2.0 */
/* All that is kept of watching one target, live or from a recording, in bounded space. */
#ifndef WSEST_MODEL_OBSERVATION_H
#define WSEST_MODEL_OBSERVATION_H

#include "model/heat.h"
#include "model/charge.h"
#include "model/runtime.h"
#include "model/sample.h"
#include "model/spread.h"

/**
 * struct moment - one or more samples in a row
 * @time_ms: of the last of them
 * @clock_ms: the same on the target's clock
 * @measured: @wss with its bounds; NAN if it was not measured then, and @wss is an older figure
 * @base: WSS by base page, with its interval; NAN unless huge pages were split
 * @wss: the largest, as are the next four
 * @rss: resident bytes
 * @missing_per_s: the missing-page rate
 * @held: anonymous and shared memory
 * @kept: all that a limit must hold; see &struct charge
 * @floor: the least of that, without the parts that waver by themselves
 * @cpu_ms: its CPU time so far, or NAN
 * @read_bytes: read through system calls so far, or NAN
 * @first_seen: pages so far that were there already when first seen in use
 * @seen: those, and newly allocated ones
 * @refaults: the cgroup's, so far, or NAN
 * @pressure_us: its time stalled on memory so far, or NAN
 * @phase_changes: so far
 */
struct moment {
	double time_ms;
	double clock_ms;
	struct estimate measured;
	struct estimate base;
	double wss;
	double rss;
	double missing_per_s;
	double held;
	double kept;
	double floor;
	double cpu_ms;
	double read_bytes;
	double first_seen;
	double seen;
	double refaults;
	double pressure_us;
	double phase_changes;
};

/**
 * struct observation - the record
 * @target: as the user named it
 * @unwatched: the names and PIDs of its children that were left out, or NULL
 * @swap_bytes: the swap space that it can really use
 * @readahead_bytes: how far the disks read ahead where it was measured, or NAN
 * @page_bytes: the base page where it was measured
 * @from_start: the watch began with the target's first instruction
 * @lacks_peaks: it is of a recording from before those had the kernel's peaks and events
 * @count: samples taken in
 * @last: the latest value of each field
 * @peak: the largest value of each number
 * @peak_held: see &struct moment
 * @peak_charge: that of the sample in which the most was kept
 * @peak_beside_cache: the cgroup's highest charge in the watch, less what was free to go when it was read
 * @brief_held: the most that its processes held at once in the watch, by their high-water marks; or NAN
 * @earlier_held: likewise before the watch
 * @earlier_charge: the most of the cgroup's highest charge before the watch that may not have been page cache; or 0
 * @first_cache: the cgroup's page cache as the watch began, or NAN
 * @earlier_kills: the OOM kills that the first sample told of
 * @kills: those that came later
 * @at_limit_ms: the time in which the cgroup ran into its limit
 * @limit_hit_ms: when it last did
 * @restarts: how often it had no process left, and then had some again
 * @caveats: all that ever applied
 * @watched_ms: the time that the statistics cover
 * @blind_ms: the part of that in which a caveat said that use was hidden
 * @wss: over time, warming included
 * @live_wss: over the time with a whole window
 * @slowdown_sum: what the program paid, in percent, times the ms that it did
 * @slowdown_ms: those ms
 * @moments: evenly thinned as they grow
 * @most_moments: from how many on; an even number
 * @stride: samples per moment
 * @curve: the latest table of that name, as are the next three
 * @ages: memory by time since its last use
 * @mrc: the miss-ratio curve
 * @early_mrc: the same as it was after about half of its time, where its counts only add up
 * @next_early_mrc: what will take that one's place
 * @maps: the mappings
 * @first_maps: the earliest of those, once there is a later one
 * @maps_ms: when the latest was read
 * @first_maps_ms: and the earliest
 * @mrc_clock_ms: when @mrc was read
 * @heat: use by address
 * @runtime: the garbage collector that the latest mappings showed, if any
 * @hugetlb_wss: the part of the working set that they showed to be in hugetlb
 */
struct observation {
	char *target;
	char *unwatched;
	double swap_bytes;
	double readahead_bytes;
	double page_bytes;
	bool from_start;
	bool lacks_peaks;
	uint64_t count;
	struct sample last;
	struct sample peak;
	double peak_held;
	struct charge peak_charge;
	double peak_beside_cache;
	double brief_held;
	double earlier_held;
	double earlier_charge;
	double first_cache;
	double earlier_kills;
	double kills;
	double at_limit_ms;
	double limit_hit_ms;
	double restarts;
	uint32_t caveats;
	double watched_ms;
	double blind_ms;
	struct spread wss;
	struct spread live_wss;
	double slowdown_sum;
	double slowdown_ms;
	VECTOR(struct moment) moments;
	size_t most_moments;
	uint64_t stride;
	struct curve curve;
	struct ages ages;
	struct mrc mrc;
	struct mrc early_mrc;
	struct mrc next_early_mrc;
	struct maps maps;
	struct maps first_maps;
	double maps_ms;
	double first_maps_ms;
	double mrc_clock_ms;
	struct heat heat;
	struct runtime runtime;
	double hugetlb_wss;
};

struct observation *observation_new(const char *target);
void observation_free(struct observation *observation);
void observation_drop_tables(struct observation *observation);
void observation_roll(struct observation *observation, double keep_ms);
void observation_add(struct observation *observation, const struct sample *sample);
void observation_take_table(struct observation *observation, enum table_kind kind,
			    struct rows rows);
bool observation_is_blind(const struct observation *observation, const struct sample *sample);
bool observation_saw_whole_run(const struct observation *observation);
char *observation_title(const struct observation *observation);
double observation_slowdown_percent(const struct observation *observation);
const struct moment *observation_at(const struct observation *observation, double clock_ms);

#endif
