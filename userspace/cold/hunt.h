/* SPDX-License-Identifier: GPL-2.0 */
/* "cold": watch a running target, or run a command with the sampling library, and report. */
#ifndef WSEST_COLD_HUNT_H
#define WSEST_COLD_HUNT_H

#include "cli/options.h"

int cold_measure_target(struct options *options);
int cold_measure_command(struct options *options, bool as_root, bool all_frames);

#endif
