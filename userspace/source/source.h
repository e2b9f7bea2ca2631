/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A source gives the samples and the tables of one target.  Everything above this interface
 * works alike whether they come from the module, from /proc or from a recording.
 */
#ifndef WSEST_SOURCE_SOURCE_H
#define WSEST_SOURCE_SOURCE_H

#include "base/throttle.h"
#include "base/wait.h"
#include "host/target.h"
#include "model/sample.h"
#include "model/tables.h"

#define DEFAULT_SLOWDOWN_PERCENT 2
#define MIN_INTERVAL_MS 10
#define MAX_INTERVAL_MS 3600000
#define MAX_WINDOW_INTERVALS 250000

/**
 * struct settings - how to measure a target
 * @source: what is to measure it
 * @interval_ms: the time between samples
 * @longest_interval_ms: how far the module may lengthen that before it thins; or 0
 * @window_ms: the window, or with @auto_window the one to start with
 * @duration_ms: how long the watch is to last, or 0 if that is not known
 * @slowdown_percent: the most speed that the program may lose; with 0 the module is exact
 * @curve_share: the part of the time that /proc is to spend on the curves, in which it has no WSS
 * @exact: the user has lifted the bound on the slowdown
 * @fixed_window: the user has chosen the window, so /proc may not make it longer
 * @window_grows: the window is a part of the watch so far, until that reaches @window_ms
 * @counts_only: /proc is to leave the accessed bits to its caller, and only count pages
 * @from_start: the target is a child of ours that has yet to run its first instruction
 * @may_hurry: /proc may sample sooner than the interval while its memory changes fast
 * @auto_window: the window follows the knee of the curve
 * @cpu_clock: the window is in the target's CPU time
 * @cache: age the page cache that is used through read() too
 * @sample_at_exit: take a last sample of each process as it exits
 * @background: nobody has asked for this very target, so it may be refused when room is short
 */
struct settings {
	enum source_kind source;
	uint64_t interval_ms;
	uint64_t longest_interval_ms;
	uint64_t window_ms;
	uint64_t duration_ms;
	double slowdown_percent;
	double curve_share;
	bool exact;
	bool fixed_window;
	bool window_grows;
	bool counts_only;
	bool from_start;
	bool may_hurry;
	bool auto_window;
	bool cpu_clock;
	bool cache;
	bool sample_at_exit;
	bool background;
};

/* A growing window is this part of the watch, and at least this long. */
#define GROWING_WINDOW_SHARE 0.2
#define LEAST_GROWING_WINDOW_MS 100

static inline double settings_window_at(const struct settings *settings, double time_ms)
{
	return fmin((double)settings->window_ms,
		    settings->window_grows ? fmax(round(GROWING_WINDOW_SHARE * time_ms / 50) * 50,
						  LEAST_GROWING_WINDOW_MS) :
					     INFINITY);
}

/*
 * What can be changed during a watch.  A target that has exited keeps its last figures.  SET_PAUSED
 * is for a source that would take the accessed bits from another of the same processes.  SAMPLE_SOON
 * asks for the next samples as early as the source can give them without a loss.
 */
enum control {
	SET_INTERVAL,
	SET_WINDOW,
	SET_AUTO_WINDOW,
	SET_CPU_CLOCK,
	RESET_CURVES,
	SET_CGROUP,
	SET_PAUSED,
	SAMPLE_SOON
};

/**
 * struct source_totals - of all targets of one kind of source
 * @up: it answers
 * @cpu_ms: the CPU time that measuring has taken
 * @outside_cpu_ms: the part of that which is not this process's
 * @metadata_bytes: the kernel memory that it holds, or NAN
 * @wss_bytes: the working sets together
 * @available_bytes: the memory that they could have
 */
struct source_totals {
	bool up;
	double cpu_ms;
	double outside_cpu_ms;
	double metadata_bytes;
	double wss_bytes;
	double available_bytes;
};

struct source;

/* The samples that a source has kept, the oldest first.  They have only the main figures. */
struct history {
	VECTOR(struct sample) samples;
};

/**
 * struct source_ops - what each kind of source fills in
 * @tables: a bit for each enum table_kind that it can give; the others read as empty
 * @wait: wait for a new sample, input on @other_fd, a signal or @deadline; true for a sample
 * @sample: read the latest sample, or a recording's next; false if there is none
 * @table: read a table, as of that sample
 * @is_alive: a cheap test that nobody else has ended the measuring
 * @history: read the samples before it; NULL if it keeps none
 * @control: change a setting; for SET_CGROUP, @value is a descriptor of the cgroup
 * @close: stop measuring, and free the source
 *
 * A recording has only @sample, @table and @close.
 * A figure that a source cannot give is NAN.
 */
struct source_ops {
	unsigned int tables;
	bool (*wait)(struct source *source, int other_fd, uint64_t deadline);
	bool (*sample)(struct source *source, struct sample *sample);
	struct rows (*table)(struct source *source, enum table_kind kind);
	bool (*is_alive)(const struct source *source);
	struct history (*history)(struct source *source);
	void (*control)(struct source *source, enum control control, uint64_t value);
	void (*close)(struct source *source);
};

/**
 * struct source - the part that all kinds share; each embeds it as its first member
 * @ops: its kind
 * @target: what it measures
 * @id: tells it from every other source on this machine
 * @page_bytes: the base page of the machine that the target runs on
 * @optional: if someone else ends the measuring, it has no samples, where others fail
 * @successor_search: throttles the search for the container that replaces a pod's
 */
struct source {
	const struct source_ops *ops;
	struct target target;
	char id[32];
	uint64_t page_bytes;
	bool optional;
	struct throttle successor_search;
};

struct source *source_try(struct target target, const struct settings *settings);
struct source *source_open(struct target target, const struct settings *settings);
void source_follow(struct source *source, const struct sample *sample);
void source_close(struct source *source);
struct source_totals source_totals(enum source_kind kind);

static inline bool source_wait(struct source *source, int other_fd, uint64_t deadline)
{
	return source->ops->wait(source, other_fd, deadline);
}

static inline bool source_sample(struct source *source, struct sample *sample)
{
	return source->ops->sample(source, sample);
}

static inline bool source_is_alive(const struct source *source)
{
	return source->ops->is_alive(source);
}

static inline void source_control(struct source *source, enum control control, uint64_t value)
{
	source->ops->control(source, control, value);
}

static inline bool source_has(const struct source *source, enum table_kind kind)
{
	return source->ops->tables >> kind & 1;
}

static inline struct rows source_table(struct source *source, enum table_kind kind)
{
	return source_has(source, kind) ? source->ops->table(source, kind) : (struct rows){};
}

/* The same with a type for each kind. */
#define TYPED_TABLE(function, type, kind)                                   \
	static inline struct type function(struct source *source)           \
	{                                                                   \
		return (struct type){ .rows = source_table(source, kind) }; \
	}

TYPED_TABLE(source_curve, curve, TABLE_CURVE)
TYPED_TABLE(source_ages, ages, TABLE_AGES)
TYPED_TABLE(source_maps, maps, TABLE_MAPS)
TYPED_TABLE(source_heat, regions, TABLE_HEAT)
TYPED_TABLE(source_cold, page_runs, TABLE_COLD)
TYPED_TABLE(source_pages, page_runs, TABLE_PAGES)
TYPED_TABLE(source_members, members, TABLE_MEMBERS)
TYPED_TABLE(source_accounts, accounts, TABLE_ACCOUNTS)
TYPED_TABLE(source_lazy_free, lazy_free, TABLE_LAZY_FREE)
TYPED_TABLE(source_exits, exits, TABLE_EXITS)

#endif
