/* SPDX-License-Identifier: GPL-2.0 */
/* "analyze --steps": the textbook's table of frames and faults. */
#ifndef WSEST_CMD_ANALYZE_STEPS_H
#define WSEST_CMD_ANALYZE_STEPS_H

#include "cmd/analyze_input.h"

void analyze_steps(struct analyze_options *options);

#endif
