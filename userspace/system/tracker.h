/* SPDX-License-Identifier: GPL-2.0 */
/* One target in the module, which ends when this process does. */
#ifndef WSEST_SYSTEM_TRACKER_H
#define WSEST_SYSTEM_TRACKER_H

#include "model/sample.h"
#include "system/target.h"

#define MIN_INTERVAL_MS 10
#define MAX_INTERVAL_MS 3600000
#define MAX_WINDOW_INTERVALS 250000

/* With @auto_window, @window_ms is where the window starts. */
struct settings {
	uint64_t interval_ms;
	uint64_t window_ms;
	bool auto_window;
	bool cpu_clock;
	bool cache;
	bool sample_at_exit;
};

/* @status_fd polls readable when there is a sample that tracker_status() has not read. */
struct tracker {
	struct target target;
	char *directory;
	int track_fd;
	int status_fd;
};

int tracker_try(struct tracker *tracker, struct target target, const struct settings *settings);
void tracker_start(struct tracker *tracker, struct target target, const struct settings *settings);
void tracker_stop(struct tracker *tracker);
void tracker_status(const struct tracker *tracker, struct sample *sample);
struct table tracker_table(const struct tracker *tracker, const char *name);
int tracker_set(const struct tracker *tracker, const char *name, const char *value);

#endif
