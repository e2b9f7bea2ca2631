/* SPDX-License-Identifier: GPL-2.0 */
/* Keeps a job that is repeated, such as reading a long table, within a share of one CPU. */
#ifndef WSEST_BASE_THROTTLE_H
#define WSEST_BASE_THROTTLE_H

#include "base/memory.h"

/* The share for work that nobody waits for, and for work that is the point of a command. */
#define BACKGROUND_SHARE 0.02
#define FOREGROUND_SHARE 0.1

/**
 * struct throttle - one job's use of the CPU; it starts as all zeros
 * @credit_ms: how much CPU time the job may save up while it rests, and then spend at once
 * @ready_ms: when it may run again, by the monotonic clock
 * @began_ms: when its current run began, by that clock
 * @began_cpu_ms: the tool's CPU time at that moment
 */
struct throttle {
	double credit_ms;
	double ready_ms;
	double began_ms;
	double began_cpu_ms;
};

bool throttle_begin(struct throttle *throttle);
void throttle_grant(struct throttle *throttle, double ms, double share);
void throttle_end(struct throttle *throttle, double share);

#endif
