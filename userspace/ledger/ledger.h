/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From a watch to the terms that every size is a sum of.  The advice, the gate, the metrics and the
 * pages read this, and work out no size of their own.  Documentation/reference.md explains them.
 */
#ifndef WSEST_LEDGER_LEDGER_H
#define WSEST_LEDGER_LEDGER_H

#include "ledger/demand.h"
#include "ledger/trend.h"

#define DEFAULT_FAULTS_PER_S 10

/* The parts of the charge at its peak come first.  The request ends before TERM_UNSEEN, and the limit has all. */
enum term {
	TERM_BRIEF_PEAK = PARTS,
	TERM_FILES,
	TERM_ROUNDING,
	TERM_UNSEEN,
	TERM_FILES_IN_DOUBT,
	TERM_EARLIER_PEAK,
	TERM_HEAP_ROOM,
	TERM_UNSEEN_KERNEL,
	TERM_CACHE_ROOM,
	TERM_MARGIN,
	TERM_DEFAULT_HEAP,
	TERMS
};

#define REQUEST_TERMS TERM_UNSEEN

struct term_name {
	const char *name;
	const char *meaning;
};

extern const struct term_name term_names[TERMS];

struct bounds {
	double low;
	double high;
};

/**
 * struct usual_limits - what two rules of thumb give
 * @by_peak: peak usage + 15%
 * @by_kubelet: the kubelet's working set + 15%, or NAN
 * @idle_cache: the part of that peak usage which was page cache that is not needed
 * @rest: the part that was neither that, nor kept
 */
struct usual_limits {
	double by_peak;
	double by_kubelet;
	double idle_cache;
	double rest;
};

/**
 * struct ledger - sizes in whole bytes
 * @terms: each with the least and the most that it may be
 * @request: the sum of the low values of the request's terms
 * @limit: the sum of all terms; the high one is what is advised
 * @highest: the most that it has ever kept at once, before the watch too
 * @footprint: the most that a command has held at once, with its mapped files
 * @peak_rss: the resident part of that
 * @peak_wss: the most that it used within one window
 * @peak_wss_bound: and the most that this can have been, with what no sample saw
 * @demand: faults by size, with all that the target needs beside its own pages
 * @recommended: the least size within the budget of faults, if all else could leave
 * @overhead: what both of those include beside the pages of the working set
 * @files: the page cache that it keeps coming back to
 * @usual: what the rules of thumb give
 * @limit_today: 0 if it has none
 * @growth: of the memory that is kept
 * @heap_bound: how large its runtime may let the heap grow, or 0 if that is not known
 * @heap_room: how much more a heap that is filling up may take
 * @heap_needed: where the heap's bound follows the limit, the bound that it needs; else 0
 */
struct ledger {
	struct bounds terms[TERMS];
	double request;
	struct bounds limit;
	struct bounds highest;
	struct bounds footprint;
	double peak_rss;
	struct estimate peak_wss;
	double peak_wss_bound;
	struct demand demand;
	double recommended;
	double overhead;
	struct bounds files;
	struct usual_limits usual;
	double limit_today;
	struct growth growth;
	double heap_bound;
	double heap_room;
	double heap_needed;
};

struct ledger ledger_make(const struct observation *observation, double faults_per_s);
double ledger_add_margin(double bytes);
void ledger_free(struct ledger *ledger);

#endif
