/* SPDX-License-Identifier: GPL-2.0 */
/* The sizes of some processes, added up over those that were alive together. */
#ifndef WSEST_GATE_FOOTPRINT_H
#define WSEST_GATE_FOOTPRINT_H

#include "base/table.h"

/* One process.  @inherited: anonymous memory that it shared after a fork.  @mapped: files. */
struct life {
	double start_us;
	double end_us;
	double own;
	double inherited;
	double mapped;
	char command[16];
};

struct lives {
	VECTOR(struct life) all;
};

#define COMMAND_COLUMNS "command processes footprint_bytes"

/* @commands: those at the peak, as COMMAND_COLUMNS. */
struct footprint {
	double bytes;
	struct table commands;
};

struct footprint footprint_find(struct lives *lives);

#endif
