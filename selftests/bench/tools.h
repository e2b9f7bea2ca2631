/* SPDX-License-Identifier: GPL-2.0 */
/* The tools that are compared, behind one interface. */
#ifndef WSEST_BENCH_TOOLS_H
#define WSEST_BENCH_TOOLS_H

#include <stdbool.h>
#include <sys/types.h>

/* @pids: all that the cgroup "/bench" holds. */
struct subjects {
	pid_t pids[500];
	size_t count;
};

/**
 * struct tool - a way to measure
 * @name: in the results
 * @start: begin, with samples this far apart where it can be told so
 * @sample: wait for the next result, and return its WSS
 * @cpu_ns: its CPU time so far
 * @stop: end
 * @own_window: seconds, if it has a window that cannot be told
 */
struct tool {
	const char *name;
	void (*start)(const struct subjects *subjects, double interval);
	double (*sample)(void);
	double (*cpu_ns)(void);
	void (*stop)(void);
	double own_window;
};

enum { NO_TOOL, WSEST, CLEAR_REFS, DAMON_DEFAULT, DAMON_TUNED, TOOLS };

extern const struct tool tools[TOOLS];

bool tool_exists(const struct tool *tool);
double wsest_thread_ns(void);

#endif
