/* SPDX-License-Identifier: GPL-2.0 */
/* The tools that are compared, behind one interface.  Each is asked for the working set over a window of 1 s. */
#ifndef WSEST_BENCH_TOOLS_H
#define WSEST_BENCH_TOOLS_H

#include "subjects.h"

struct tool;

/**
 * struct driver - how to run one kind of tool on the subjects
 * @start: begin
 * @answer: wait for about a second, and return the latest WSS
 * @cpu_ns: its CPU time so far
 * @stop: end
 */
struct driver {
	void (*start)(const struct tool *tool);
	double (*answer)(void);
	double (*cpu_ns)(void);
	void (*stop)(void);
};

/**
 * struct tool - a tool with its settings
 * @name: in the results
 * @driver: its kind
 * @warm_up: how many answers it takes until its cost and its error are steady
 * @options: for the module
 * @rest: for a tool that rests between windows: it gets one round, of so many more answers
 * @damon: for DAMON, whose aggregation is as long as the window
 * @damon.sample_us: how often it checks one page of each region
 * @damon.min_regions: the fewest regions that it may have
 * @damon.max_regions: and the most
 */
struct tool {
	const char *name;
	const struct driver *driver;
	int warm_up;
	const char *options;
	int rest;
	struct {
		int sample_us;
		int min_regions;
		int max_regions;
	} damon;
};

enum {
	NO_TOOL,
	WSEST,
	WSEST_1S,
	WSEST_EXACT,
	WSEST_PROC,
	CLEAR_REFS,
	DAMON_TUNED,
	DAMON_FEW,
	DAMON_1S,
	DAMON_1S_FEW,
	TOOLS
};

extern const struct tool tools[TOOLS];

void tool_start(const struct tool *tool);
double wsest_thread_ns(void);

#endif
