/* SPDX-License-Identifier: GPL-2.0 */
/* Load control: which jobs may run. */
#ifndef WSEST_CONTROL_ADMISSION_H
#define WSEST_CONTROL_ADMISSION_H

#include "base/memory.h"

/**
 * struct admission_job - a job, as the policy sees it
 * @need: in: its working set
 * @present: in: it could run
 * @running: in and out: it is admitted
 * @since: in and out: when @running last changed
 */
struct admission_job {
	double need;
	bool present;
	bool running;
	uint64_t since;
};

void admission_decide(struct admission_job *jobs, size_t count, double memory, uint64_t now,
		      uint64_t turn);

#endif
