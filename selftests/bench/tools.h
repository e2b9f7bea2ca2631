/* SPDX-License-Identifier: GPL-2.0 */
/* The tools that are compared, behind one interface. */
#ifndef WSEST_BENCH_TOOLS_H
#define WSEST_BENCH_TOOLS_H

#include "subjects.h"

/**
 * struct tool - a way to measure
 * @name: in the results
 * @start: begin, with samples this far apart where it can be told so
 * @sample: wait for the next result, and return its WSS
 * @cpu_ns: its CPU time so far
 * @stop: end
 * @warm_up: seconds until its cost is steady
 * @own_window: seconds, if it has a window that cannot be told
 */
struct tool {
	const char *name;
	void (*start)(const struct subjects *subjects, double interval);
	double (*sample)(void);
	double (*cpu_ns)(void);
	void (*stop)(void);
	double warm_up;
	double own_window;
};

enum { NO_TOOL, WSEST, WSEST_EXACT, CLEAR_REFS, DAMON_DEFAULT, DAMON_TUNED, DAMON_AUTO, TOOLS };

extern const struct tool tools[TOOLS];

/* Only the part on thinning has DAMON tune itself, which takes long. */
#define for_each_tool(each, first)                    \
	for (const struct tool *each = &tools[first]; \
	     each < &tools[DAMON_AUTO] && tool_exists(each); each++)

bool tool_exists(const struct tool *tool);
unsigned int run_for(const struct tool *tool, double seconds);
double damon_sample_us(void);
double damon_wss(void);
double wsest_thread_ns(void);

#endif
