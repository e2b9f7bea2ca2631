/* SPDX-License-Identifier: GPL-2.0 */
/* What "run" keeps beside the samples: who and what made the peak. */
#ifndef WSEST_GATE_JOB_H
#define WSEST_GATE_JOB_H

#include "gate/footprint.h"
#include "watch/session.h"

/**
 * struct job - starts as all zeros
 * @lives: the processes that have ended
 * @exits_read: the number of the last of them
 * @exits_lost: how many the module had forgotten before we came to read them
 * @exits_before: how many there were at the sample before
 * @quiet_peak: the largest WSS of a sample that had no process that had ended
 * @maps: the mappings when WSS was last near its peak
 * @maps_wss: WSS then
 * @reading_maps: throttles the reading of them
 */
struct job {
	struct lives lives;
	uint64_t exits_read;
	uint64_t exits_lost;
	uint64_t exits_before;
	uint64_t quiet_peak;
	struct maps maps;
	uint64_t maps_wss;
	struct throttle reading_maps;
};

void job_step(struct job *job, const struct session *session);
void job_read_exits(struct job *job, struct source *source);
struct footprint job_footprint(struct job *job);
struct table job_mappings(struct job *job, const struct observation *observation);
void job_free(struct job *job);

#endif
