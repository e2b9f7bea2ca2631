/* SPDX-License-Identifier: GPL-2.0 */
/* Who and what made a footprint.  Each list has the largest first, and adds up to the whole. */
#ifndef WSEST_GATE_BREAKDOWN_H
#define WSEST_GATE_BREAKDOWN_H

#include "watch/peak.h"

/* @processes is for a command, and @wss for a mapping; the other is NAN. */
struct share_of_peak {
	char *name;
	double bytes;
	double processes;
	double wss;
};

struct breakdown {
	VECTOR(struct share_of_peak);
};

struct breakdown breakdown_by_command(const struct tally *tally, double footprint);
struct breakdown breakdown_by_mapping(const struct tally *tally, struct maps *maps,
				      double footprint, double peak_wss);
struct breakdown breakdown_fold(const struct breakdown *all, size_t most);

#endif
