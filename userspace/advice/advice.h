/* SPDX-License-Identifier: GPL-2.0 */
/* A ledger with a verdict on it, and what else a person may want to know of the watch. */
#ifndef WSEST_ADVICE_ADVICE_H
#define WSEST_ADVICE_ADVICE_H

#include "ledger/ledger.h"

enum verdict { SAFE, PROVISIONAL, UNSAFE };

extern const char *const verdict_names[];

/* @verdict: the best that the advice can have with this note.  @calls_for_action: it is in the short answer. */
struct advice_note {
	const char *code;
	enum verdict verdict;
	bool calls_for_action;
	char *text;
};

/* A cgroup's latest charge by use; the parts add up to @total. */
struct charge_by_use {
	double total;
	double hot;
	double cold;
	double cache;
	double slab;
	double rest;
};

/**
 * struct advice - sizes in bytes
 * @ledger: the sizes
 * @verdict: the worst of the notes'
 * @notes: what to know before acting on it, the gravest first
 * @faults_per_s: the budget
 * @wss: the distribution of WSS that the advice went by
 * @knee: of the curve of WSS by window
 * @long_window: the window at which WSS is of the size that is recommended, or else the longest
 * @holds: what it has now: a cgroup's charge, or else the peak of resident and swapped memory
 * @cannot_leave: what stays resident whatever the limit, with the swap that there is
 * @limit_with_swap: a lower limit if it can swap, and otherwise the ledger's
 * @limit_reached_ms: how long its growth would take to reach its limit, or the advised one; or NAN
 * @thp_saving: how much smaller WSS would be without huge pages, where some were split
 * @charge: all NAN unless the target has a cgroup
 */
struct advice {
	struct ledger ledger;
	enum verdict verdict;
	VECTOR(struct advice_note) notes;
	double faults_per_s;
	const struct spread *wss;
	struct curve_row knee;
	struct curve_row long_window;
	double holds;
	double cannot_leave;
	double limit_with_swap;
	double limit_reached_ms;
	double thp_saving;
	struct charge_by_use charge;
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
