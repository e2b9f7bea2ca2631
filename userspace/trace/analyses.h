/* SPDX-License-Identifier: GPL-2.0 */
/* What "analyze" can do with a trace, beside comparing policies. */
#ifndef WSEST_TRACE_ANALYSES_H
#define WSEST_TRACE_ANALYSES_H

#include "trace/reading.h"

/* With no policy: how much memory the trace needs, in words and in one plot. */
void analyze_summary(struct analyze_options *options);

/* --steps: the textbook's table of frames and faults. */
void analyze_steps(struct analyze_options *options);

/* --over-time: the size of the working set at each step. */
void analyze_over_time(struct analyze_options *options);

/* --share: more and more programs in one memory, with and without load control. */
void analyze_sharing(struct analyze_options *options);

#endif
