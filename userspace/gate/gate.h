/* SPDX-License-Identifier: GPL-2.0 */
/* "run": measure a command from its first instruction, and hold its peaks against limits. */
#ifndef WSEST_GATE_GATE_H
#define WSEST_GATE_GATE_H

#include "cli/options.h"

/* The flags of "run". */
struct gate_flags {
	uint64_t max_wss;
	uint64_t max_rss;
	uint64_t max_footprint;
	const char *result;
	const char *baseline;
	double tolerance_percent;
	bool as_root;
};

int gate_run(struct options *options, const struct gate_flags *flags);

#endif
