/* SPDX-License-Identifier: GPL-2.0 */
/* Many targets at once: those given, or every workload's cgroup as they come and go. */
#ifndef WSEST_WATCH_FLEET_H
#define WSEST_WATCH_FLEET_H

#include "source/source.h"

/**
 * struct fleet - the targets
 * @settings: for all
 * @discover: they are every workload's cgroup
 * @sources: those that are being measured
 * @to_start: those that fleet_work() has yet to start
 * @to_stop: and to stop
 * @refused: cgroups that the module had no room for since the last refresh
 * @refreshing: throttles the search for what has come and gone
 */
struct fleet {
	struct settings settings;
	bool discover;
	VECTOR(struct source *) sources;
	VECTOR(struct target) to_start;
	VECTOR(struct source *) to_stop;
	size_t refused;
	struct throttle refreshing;
};

void fleet_start(struct fleet *fleet, const struct settings *settings, char *const *targets,
		 size_t count);
void fleet_refresh(struct fleet *fleet);
bool fleet_work(struct fleet *fleet, uint64_t deadline);
void fleet_summarize(struct fleet *fleet,
		     void (*each)(const struct source *source, const struct sample *sample,
				  void *context),
		     void *context);
void fleet_stop(struct fleet *fleet);

#endif
