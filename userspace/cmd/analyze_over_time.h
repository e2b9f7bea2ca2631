/* SPDX-License-Identifier: GPL-2.0 */
/* "analyze --over-time": the size of the working set at each step. */
#ifndef WSEST_CMD_ANALYZE_OVER_TIME_H
#define WSEST_CMD_ANALYZE_OVER_TIME_H

#include "cmd/analyze_input.h"

void analyze_over_time(struct analyze_options *options);

#endif
