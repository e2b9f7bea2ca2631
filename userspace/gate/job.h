/* SPDX-License-Identifier: GPL-2.0 */
/* What "run" keeps beside the samples: who and what made the peak. */
#ifndef WSEST_GATE_JOB_H
#define WSEST_GATE_JOB_H

#include "gate/tally.h"
#include "gate/unmapped.h"
#include "watch/session.h"

/**
 * struct job - starts as all zeros
 * @tally: of the memory that its processes hold
 * @exits_read: the number of the last process that has ended
 * @exits_lost: how many the module had forgotten before we came to read them
 * @exits_before: how many had ended at the sample before
 * @quiet_peak: the most that was resident in a sample without a process that had ended
 * @unmapped: the most of each kind of memory that no process maps
 * @reading_unmapped: throttles the reading of that
 * @maps: the mappings when the most was resident
 * @maps_rss: how much that was
 * @reading_maps: throttles the reading of them
 */
struct job {
	struct tally tally;
	uint64_t exits_read;
	uint64_t exits_lost;
	uint64_t exits_before;
	uint64_t quiet_peak;
	struct unmapped unmapped;
	struct throttle reading_unmapped;
	struct maps maps;
	uint64_t maps_rss;
	struct throttle reading_maps;
};

void job_step(struct job *job, const struct session *session, bool is_last);
struct footprint job_footprint(struct job *job);
struct table job_mappings(struct job *job, double footprint, double peak_wss);

#endif
