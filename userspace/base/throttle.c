// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/throttle.h"
#include "base/wait.h"

/* Return: whether the job may run now.  A caller that cannot wait runs it anyway. */
bool throttle_begin(struct throttle *throttle)
{
	throttle->began_ms = (double)monotonic_ms();
	throttle->began_cpu_ms = cpu_ms();
	return throttle->began_ms >= throttle->ready_ms;
}

/* Give the job @ms more of CPU time, to spend when it likes. */
void throttle_grant(struct throttle *throttle, double ms, double share)
{
	throttle->credit_ms += ms;
	throttle->ready_ms -= ms / share;
}

/*
 * The run is charged by CPU time and not by wall time, so that a tool that was stopped for a
 * moment does not rest for minutes afterwards.
 */
void throttle_end(struct throttle *throttle, double share)
{
	const double earliest_ms = throttle->began_ms - throttle->credit_ms / share;

	throttle->ready_ms =
		fmax(throttle->ready_ms, earliest_ms) + (cpu_ms() - throttle->began_cpu_ms) / share;
}
