/* SPDX-License-Identifier: GPL-2.0 */
/* One sample of one target, and the one table of its fields. */
#ifndef WSEST_MODEL_SAMPLE_H
#define WSEST_MODEL_SAMPLE_H

#include <math.h>

#include "base/table.h"

/* The keys of the module's status file, after the time of day... */
/* clang-format off */
#define STATUS_FIELDS(FIELD) \
	FIELD(time_unix_ms) FIELD(samples) FIELD(time_ms) FIELD(cpu_time_ms) \
	FIELD(interval_ms) FIELD(effective_interval_ms) FIELD(window_ms) FIELD(wss_bytes) \
	FIELD(wss_anon_bytes) FIELD(wss_file_bytes) FIELD(wss_shmem_bytes) \
	FIELD(wss_exec_bytes) FIELD(wss_huge_bytes) FIELD(wss_swapped_bytes) \
	FIELD(wss_cache_bytes) FIELD(cache_first_read_total) FIELD(peak_wss_bytes) \
	FIELD(rss_bytes) FIELD(rss_anon_bytes) FIELD(rss_shmem_bytes) FIELD(swapped_bytes) \
	FIELD(peak_rss_bytes) FIELD(missing_per_s) FIELD(missing_total) \
	FIELD(allocated_total) FIELD(first_seen_total) FIELD(similarity_percent) \
	FIELD(phase_changes) FIELD(read_bytes) FIELD(written_bytes) FIELD(processes) \
	FIELD(limit_bytes) FIELD(sampling_cpu_ns)
/* clang-format on */

/* ...and what the kernel's own accounts add; see source/account.c. */
/* clang-format off */
#define ACCOUNT_FIELDS(FIELD) \
	FIELD(kernel_bytes) FIELD(locked_bytes) FIELD(hugetlb_bytes) FIELD(cache_bytes) \
	FIELD(major_faults_total) FIELD(charge_bytes) FIELD(charge_anon_bytes) \
	FIELD(charge_swap_bytes) FIELD(slab_reclaimable_bytes) FIELD(refaults_total) \
	FIELD(pressure_some_us) FIELD(pressure_full_us)
/* clang-format on */

/* More keys of the status file, and then what --split-huge adds; see watch/splitting.c. */
/* clang-format off */
#define ESTIMATE_FIELDS(FIELD) \
	FIELD(wss_low_bytes) FIELD(wss_high_bytes) FIELD(one_in) FIELD(bits_taken_total) \
	FIELD(bits_per_cpu_s) FIELD(wss_base_bytes) FIELD(wss_base_low_bytes) \
	FIELD(wss_base_high_bytes) FIELD(wss_unsplit_bytes)
/* clang-format on */

/* More accounts, which tell what a limit must allow for. */
/* clang-format off */
#define LIMIT_FIELDS(FIELD) \
	FIELD(charge_shmem_bytes) FIELD(socket_bytes) FIELD(lazy_free_bytes) \
	FIELD(hugetlb_charged_bytes) FIELD(peak_charge_bytes) FIELD(peak_held_bytes) \
	FIELD(oom_kills_total) FIELD(limit_hits_total) FIELD(heap_bound_bytes) \
	FIELD(pod_kills_total) FIELD(slab_unreclaimable_bytes) FIELD(swap_resident_bytes) \
	FIELD(dirty_bytes) FIELD(own_limit_bytes) FIELD(unattributed_bytes) \
	FIELD(unwatched_processes)
/* clang-format on */

/* The keys that the status file has only for "run". */
#define EXIT_FIELDS(FIELD) FIELD(peak_burst_bytes) FIELD(peak_wss_bound_bytes) FIELD(exits_total)

/* What only the source "proc" has to say. */
#define PROC_FIELDS(FIELD) FIELD(wss_age_ms) FIELD(peak_unseen_bytes)

/* What only the module can say of other readers of the accessed bits. */
#define READER_FIELDS(FIELD) FIELD(hidden_total) FIELD(heap_percent)

#define NUMBER_FIELDS(FIELD)   \
	STATUS_FIELDS(FIELD)   \
	ACCOUNT_FIELDS(FIELD)  \
	ESTIMATE_FIELDS(FIELD) \
	LIMIT_FIELDS(FIELD) EXIT_FIELDS(FIELD) PROC_FIELDS(FIELD) READER_FIELDS(FIELD)

/* This value says that a field is not known in a sample. */
#define UNKNOWN UINT64_MAX

#define MEMBER(key) uint64_t key;
#define ONE_MORE(key) +1

enum { SAMPLE_NUMBERS = 0 NUMBER_FIELDS(ONE_MORE) };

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

struct sample {
	union {
		struct {
			NUMBER_FIELDS(MEMBER)
		};
		uint64_t numbers[SAMPLE_NUMBERS];
	};
	double slowdown_percent; /* NAN if it is not known */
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

static inline uint64_t or_zero(uint64_t number)
{
	return number == UNKNOWN ? 0 : number;
}

/* @whole less @part, where either may be unknown, and they were not read at one moment. */
static inline uint64_t less(uint64_t whole, uint64_t part)
{
	return or_zero(whole) - MIN(or_zero(whole), or_zero(part));
}

/* How long the target has been watched, on its own clock. */
static inline uint64_t sample_clock_ms(const struct sample *sample)
{
	return or_zero(sample->cpu_clock ? sample->cpu_time_ms : sample->time_ms);
}

/* Half the 95% interval of its WSS. */
static inline uint64_t sample_margin(const struct sample *sample)
{
	return or_zero(sample->wss_high_bytes) > or_zero(sample->wss_bytes) ?
		       sample->wss_high_bytes - or_zero(sample->wss_bytes) :
		       0;
}

static inline double or_nan(uint64_t number)
{
	return number == UNKNOWN ? NAN : (double)number;
}

/* The other way round. */
static inline uint64_t or_unknown(double number)
{
	return isnan(number) ? UNKNOWN : (uint64_t)llround(fmax(number, 0));
}

/* The WSS with its bounds; NAN where they are not known. */
static inline struct estimate sample_wss(const struct sample *sample)
{
	return (struct estimate){ or_nan(sample->wss_bytes), or_nan(sample->wss_low_bytes),
				  or_nan(sample->wss_high_bytes) };
}

void sample_clear(struct sample *sample);
int sample_field(const char *key);
bool sample_set(struct sample *sample, int field, char *word);
char *sample_get(const struct sample *sample, int field);
struct table sample_table(const struct sample *sample);

#endif
