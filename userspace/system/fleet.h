/* SPDX-License-Identifier: GPL-2.0 */
/* Many targets at once: those given, or every workload's cgroup as they come and go. */
#ifndef WSEST_SYSTEM_FLEET_H
#define WSEST_SYSTEM_FLEET_H

#include "system/tracker.h"

/**
 * struct fleet - the targets
 * @settings: for all
 * @discover: they are every workload's cgroup
 * @trackers: those that are tracked
 * @to_start: those that fleet_work() has yet to start
 * @to_stop: and to stop
 * @refused: cgroups that the module had no room for since the last refresh
 * @refresh_due_ms: until then, a refresh would take more than its share of the time
 */
struct fleet {
	struct settings settings;
	bool discover;
	VECTOR(struct tracker) trackers;
	VECTOR(struct target) to_start;
	VECTOR(struct tracker) to_stop;
	size_t refused;
	uint64_t refresh_due_ms;
};

void fleet_start(struct fleet *fleet, const struct settings *settings, char *const *targets,
		 size_t count);
void fleet_refresh(struct fleet *fleet);
bool fleet_work(struct fleet *fleet, uint64_t deadline);
void fleet_summarize(struct fleet *fleet,
		     void (*each)(const struct tracker *tracker, const struct sample *sample,
				  void *context),
		     void *context);
void fleet_stop(struct fleet *fleet);

#endif
