/* SPDX-License-Identifier: GPL-2.0 */
/* What "run" keeps beside the samples: who and what made the peak. */
#ifndef WSEST_GATE_JOB_H
#define WSEST_GATE_JOB_H

#include "gate/footprint.h"
#include "gate/unmapped.h"
#include "watch/session.h"

/**
 * struct job - starts as all zeros
 * @lives: the processes that have ended
 * @exits_read: the number of the last of them
 * @exits_lost: how many the module had forgotten before we came to read them
 * @exits_before: how many there were at the sample before
 * @quiet_peak: the most that was resident in a sample without a process that had ended
 * @watch: of the memory that no process maps
 * @unmapped: the most of each kind of that
 * @maps: the mappings when the most was resident
 * @maps_rss: how much that was
 * @reading_maps: throttles the reading of them
 */
struct job {
	struct lives lives;
	uint64_t exits_read;
	uint64_t exits_lost;
	uint64_t exits_before;
	uint64_t quiet_peak;
	struct unmapped_watch watch;
	struct unmapped unmapped;
	struct maps maps;
	uint64_t maps_rss;
	struct throttle reading_maps;
};

void job_step(struct job *job, const struct session *session);
void job_read_exits(struct job *job, struct source *source);
struct footprint job_footprint(struct job *job);
struct table job_mappings(struct job *job, double footprint, double peak_wss);
void job_free(struct job *job);

#endif
