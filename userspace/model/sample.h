/* SPDX-License-Identifier: GPL-2.0 */
/* One sample of one target, and the one table of its fields.  A figure that is not known is NAN. */
#ifndef WSEST_MODEL_SAMPLE_H
#define WSEST_MODEL_SAMPLE_H

#include <math.h>

#include "base/table.h"

/*
 * The numbers, in the order of their columns.  A source gives each FIELD, and watch/account.c adds
 * each ACCOUNT.  Documentation/debugfs.md and Documentation/recording.md say what they mean.
 */
/* clang-format off */
#define NUMBER_FIELDS(FIELD, ACCOUNT) \
	FIELD(time_unix_ms) FIELD(samples) FIELD(time_ms) FIELD(cpu_time_ms) \
	FIELD(interval_ms) FIELD(effective_interval_ms) FIELD(window_ms) FIELD(wss_bytes) \
	FIELD(wss_anon_bytes) FIELD(wss_file_bytes) FIELD(wss_shmem_bytes) \
	FIELD(wss_exec_bytes) FIELD(wss_huge_bytes) FIELD(wss_swapped_bytes) \
	FIELD(wss_cache_bytes) FIELD(cache_first_read_total) FIELD(peak_wss_bytes) \
	FIELD(rss_bytes) FIELD(rss_anon_bytes) FIELD(rss_shmem_bytes) FIELD(swapped_bytes) \
	FIELD(peak_rss_bytes) FIELD(missing_per_s) FIELD(missing_total) \
	FIELD(allocated_total) FIELD(first_seen_total) FIELD(similarity_percent) \
	FIELD(phase_changes) FIELD(read_bytes) FIELD(written_bytes) FIELD(processes) \
	FIELD(limit_bytes) FIELD(sampling_cpu_ns) \
	ACCOUNT(kernel_bytes) ACCOUNT(locked_bytes) ACCOUNT(hugetlb_bytes) ACCOUNT(cache_bytes) \
	ACCOUNT(major_faults_total) ACCOUNT(charge_bytes) ACCOUNT(charge_anon_bytes) \
	ACCOUNT(charge_swap_bytes) ACCOUNT(slab_reclaimable_bytes) ACCOUNT(refaults_total) \
	ACCOUNT(pressure_some_us) ACCOUNT(pressure_full_us) \
	FIELD(wss_low_bytes) FIELD(wss_high_bytes) FIELD(one_in) FIELD(bits_taken_total) \
	FIELD(bits_per_cpu_s) FIELD(wss_base_bytes) FIELD(wss_base_low_bytes) \
	FIELD(wss_base_high_bytes) FIELD(wss_unsplit_bytes) \
	ACCOUNT(charge_shmem_bytes) ACCOUNT(socket_bytes) ACCOUNT(lazy_free_bytes) \
	ACCOUNT(hugetlb_charged_bytes) ACCOUNT(peak_charge_bytes) ACCOUNT(peak_held_bytes) \
	ACCOUNT(oom_kills_total) ACCOUNT(limit_hits_total) ACCOUNT(heap_bound_bytes) \
	ACCOUNT(pod_kills_total) ACCOUNT(slab_unreclaimable_bytes) ACCOUNT(swap_resident_bytes) \
	ACCOUNT(dirty_bytes) ACCOUNT(own_limit_bytes) ACCOUNT(unattributed_bytes) \
	ACCOUNT(unwatched_processes) \
	FIELD(peak_burst_bytes) FIELD(peak_wss_bound_bytes) FIELD(exits_total) FIELD(wss_age_ms) \
	ACCOUNT(peak_unseen_bytes) FIELD(hidden_total) ACCOUNT(heap_percent) \
	ACCOUNT(held_bytes) ACCOUNT(tmpfs_bytes) ACCOUNT(peak_footprint_bytes) \
	ACCOUNT(read_reuse_bytes) ACCOUNT(read_reuse_high_bytes) FIELD(mapped_reuse_bytes) \
	FIELD(mapped_reuse_high_bytes) ACCOUNT(peak_kept_bound_bytes) ACCOUNT(inactive_cache_bytes) \
	FIELD(disk_written_bytes) FIELD(disk_read_bytes) ACCOUNT(unmapped_cache_bytes) \
	FIELD(cache_reread_total)
/* clang-format on */

#define MEMBER(key) double key;
#define ONE_MORE(key) +1

enum { SAMPLE_NUMBERS = 0 NUMBER_FIELDS(ONE_MORE, ONE_MORE) };

/* The whole numbers are the first fields. */
enum {
	FIELD_SLOWDOWN = SAMPLE_NUMBERS,
	FIELD_STATE,
	FIELD_CLOCK,
	FIELD_WINDOW_MODE,
	FIELD_SOURCE,
	FIELD_CAVEATS,
	FIELD_COMMAND,
	SAMPLE_FIELDS
};

/* How a sample was measured.  A recording that does not say is from the module. */
enum source_kind { SOURCE_MODULE, SOURCE_PROC };

/* @unseen_bytes, which is in no column: the most that came and went, unseen, since the sample before. */
struct sample {
	union {
		struct {
			NUMBER_FIELDS(MEMBER, MEMBER)
		};
		double numbers[SAMPLE_NUMBERS];
	};
	double unseen_bytes;
	double slowdown_percent;
	enum { WARMING, LIVE, EXITED } state;
	enum source_kind source;
	bool cpu_clock;
	bool auto_window;
	uint32_t caveats;
	char command[256];
};

/* A value, and the interval that holds the truth: always, or for one from random samples 95% of the time. */
struct estimate {
	double value;
	double low;
	double high;
};

extern const char *const sample_keys[SAMPLE_FIELDS];
extern const char *const state_names[];
extern const char *const source_names[];

/* For a part of a sum that is unknown only where there is none of it, such as a cgroup's swap without a cgroup. */
static inline double or_none(double part)
{
	return isnan(part) ? 0 : part;
}

/* @whole less @part, though they were not read at one moment.  It is unknown if @whole is. */
static inline double less(double whole, double part)
{
	return whole < part ? 0 : whole - or_none(part);
}

/* How long the target has been watched, on its own clock. */
static inline double sample_clock_ms(const struct sample *sample)
{
	return sample->cpu_clock ? sample->cpu_time_ms : sample->time_ms;
}

/* Whether its working set is of the latest window, and not left over from an earlier one. */
static inline bool sample_is_measured(const struct sample *sample)
{
	return !isnan(sample->wss_bytes) &&
	       !(sample->wss_age_ms > sample->window_ms + 2 * sample->interval_ms);
}

static inline struct estimate sample_wss(const struct sample *sample)
{
	return (struct estimate){ sample->wss_bytes, sample->wss_low_bytes,
				  sample->wss_high_bytes };
}

void sample_clear(struct sample *sample);
int sample_field(const char *key);
bool sample_set(struct sample *sample, int field, char *word);
char *sample_get(const struct sample *sample, int field);
struct table sample_table(const struct sample *sample);

#endif
