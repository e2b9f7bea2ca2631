/* SPDX-License-Identifier: GPL-2.0 */
/* From an observation to memory sizes.  Documentation/sizing.md gives the method. */
#ifndef WSEST_ANALYSIS_ADVICE_H
#define WSEST_ANALYSIS_ADVICE_H

#include "analysis/demand.h"

#define DEFAULT_FAULTS_PER_S 10

struct advice_note {
	const char *code;
	char *text;
};

/* A cgroup's charge in parts, which add up to @total. */
struct charge {
	double total;
	double hot;
	double cold;
	double cache;
	double slab;
	double rest;
};

/**
 * struct advice - sizes in bytes
 * @faults_per_s: the budget
 * @wss: the distribution of WSS that the advice went by
 * @peak_wss: its largest value
 * @knee_ms: the window at the knee of s
 * @knee: and the size there
 * @demand: faults by size, with all that the target needs beside its own pages
 * @recommended: what to keep resident
 * @limit: a hard limit that needs no swap
 * @limit_with_swap: one that does
 * @thp_saving: how much smaller WSS would be without huge pages, where some were split
 * @charge: all zeros unless the target is a cgroup
 * @notes: what to know before acting on it
 */
struct advice {
	double faults_per_s;
	const struct spread *wss;
	double peak_wss;
	double knee_ms;
	double knee;
	struct demand demand;
	double recommended;
	double limit;
	double limit_with_swap;
	double thp_saving;
	struct charge charge;
	VECTOR(struct advice_note) notes;
};

/* What several targets need at mean + 2 sigma: each by itself, and together. */
struct pooling {
	double shares;
	double pool;
};

struct advice advice_make(const struct observation *observation, double faults_per_s);
void advice_free(struct advice *advice);
struct pooling advice_pool(const struct advice *each, size_t count);

#endif
