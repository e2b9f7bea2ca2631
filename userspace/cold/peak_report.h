/* SPDX-License-Identifier: GPL-2.0 */
/* From the lives of the objects to the rows of "cold --peak", and to what it says of them. */
#ifndef WSEST_COLD_PEAK_REPORT_H
#define WSEST_COLD_PEAK_REPORT_H

#include "cli/options.h"
#include "cold/lives.h"
#include "cold/profiler.h"
#include "model/observation.h"

/**
 * struct peak_outcome - a command that has been followed
 * @profiler: its stacks, of which the remainders have their figures at the peak
 * @lives: its objects
 * @unmapped_bytes: its files in tmpfs that no process mapped then
 * @obstacle: why it has no stacks, or NULL
 * @signal: what has killed it, or 0
 * @goes_on: the watch has ended before it did
 * @all_frames: the report is to fold no frames
 */
struct peak_outcome {
	struct profiler *profiler;
	struct lives *lives;
	double unmapped_bytes;
	const char *obstacle;
	int signal;
	bool goes_on;
	bool all_frames;
};

void peak_report(const struct options *options, const struct observation *observation,
		 const struct peak_outcome *outcome);

#endif
