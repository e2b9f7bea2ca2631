/* SPDX-License-Identifier: GPL-2.0 */
/* "cold --peak": following a command, and looking into it at the moments that matter to its peak. */
#ifndef WSEST_COLD_PEAK_H
#define WSEST_COLD_PEAK_H

#include "cli/options.h"

int cold_measure_peak(struct options *options, bool as_root, bool all_frames);

#endif
