/* SPDX-License-Identifier: GPL-2.0 */
/* Many targets at once: those given, or every workload's cgroup as they come and go. */
#ifndef WSEST_SYSTEM_FLEET_H
#define WSEST_SYSTEM_FLEET_H

#include "system/tracker.h"

/* @refused: cgroups that the module had no room for at the last refresh. */
struct fleet {
	struct settings settings;
	bool discover;
	VECTOR(struct tracker) trackers;
	size_t refused;
};

void fleet_start(struct fleet *fleet, const struct settings *settings, char *const *targets,
		 size_t count);
void fleet_refresh(struct fleet *fleet);
void fleet_stop(struct fleet *fleet);

#endif
