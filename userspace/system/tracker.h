/* SPDX-License-Identifier: GPL-2.0 */
/* One target in the module, which ends when this process does. */
#ifndef WSEST_SYSTEM_TRACKER_H
#define WSEST_SYSTEM_TRACKER_H

#include "model/sample.h"
#include "system/target.h"

#define MIN_INTERVAL_MS 10
#define MAX_INTERVAL_MS 3600000
#define MAX_WINDOW_INTERVALS 250000

/*
 * With @auto_window, @window_ms is where the window starts.  @background: nobody has
 * asked for this very target, so it gives way when the module is nearly full.
 * @slowdown_percent: the module thins beyond it; 0 is exact.
 */
struct settings {
	uint64_t interval_ms;
	uint64_t window_ms;
	double slowdown_percent;
	bool auto_window;
	bool cpu_clock;
	bool cache;
	bool sample_at_exit;
	bool background;
};

/**
 * struct tracker - a target
 * @target: what it tracks
 * @name: the module's name for it
 * @optional: if someone else untracks it, it reads as empty, where that is otherwise fatal
 * @follow_due_ms: until then, looking for its successor again would cost too much
 * @track_fd: keeps it
 * @status_fd: its latest sample
 */
struct tracker {
	struct target target;
	char name[32];
	bool optional;
	uint64_t follow_due_ms;
	int track_fd;
	int status_fd;
};

/* Documentation/debugfs.md has their columns. */
enum tracker_table {
	TABLE_HISTORY,
	TABLE_AGES,
	TABLE_CURVE,
	TABLE_MRC,
	TABLE_MEMBERS,
	TABLE_ACCOUNTS,
	TABLE_LAZY_FREE,
	TABLE_EXITS,
	TABLE_MAPS,
	TABLE_HEAT,
	TABLE_COLD,
	TABLE_PAGES,
};

int tracker_try(struct tracker *tracker, struct target target, const struct settings *settings);
void tracker_start(struct tracker *tracker, struct target target, const struct settings *settings);
void tracker_stop(struct tracker *tracker);
bool tracker_is_tracked(const struct tracker *tracker);

bool tracker_wait(const struct tracker *tracker, int other_fd);
bool tracker_status(const struct tracker *tracker, struct sample *sample);
struct table tracker_table(const struct tracker *tracker, enum tracker_table which);

void tracker_follow(struct tracker *tracker, const struct sample *sample);

/* A target that has exited refuses these, and keeps its last figures. */
void tracker_set_interval(const struct tracker *tracker, uint64_t interval_ms);
void tracker_set_window(const struct tracker *tracker, uint64_t window_ms);
void tracker_set_auto_window(const struct tracker *tracker);
void tracker_set_cpu_clock(const struct tracker *tracker, bool cpu_clock);
void tracker_reset_curves(const struct tracker *tracker);

#endif
