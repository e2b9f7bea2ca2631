/* SPDX-License-Identifier: GPL-2.0 */
/* Freezing cgroups so that none stays frozen, however this process ends. */
#ifndef WSEST_CONTROL_FREEZER_H
#define WSEST_CONTROL_FREEZER_H

#include "model/tables.h"
#include "host/guardian.h"

/* @ours: in memory shared with the guardian.  @mover: the process that pages it, or 0. */
struct frozen {
	char *directory;
	volatile bool ours;
	pid_t mover;
};

/* @guardian: thaws all that is ours when this process ends, or is silent for @timeout_ms. */
struct freezer {
	struct frozen *cgroups;
	size_t count;
	struct guardian guardian;
	int timeout_ms;
};

void freezer_start(struct freezer *freezer, char *const *directories, size_t count,
		   uint64_t round_ms);
void freezer_tend(struct freezer *freezer);
void freezer_stop(struct freezer *freezer);
bool freezer_is_foreign(const char *directory, bool ours);
void freezer_freeze(struct frozen *cgroup);
void freezer_thaw(struct frozen *cgroup);
void freezer_load(struct frozen *cgroup, const struct regions *heat);

#endif
