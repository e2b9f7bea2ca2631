/* SPDX-License-Identifier: GPL-2.0 */
/* The processes that a benchmark measures, and the lines that it prints. */
#ifndef WSEST_BENCH_SUBJECTS_H
#define WSEST_BENCH_SUBJECTS_H

#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

/* @pids: those that spawn() has put in the cgroup "/bench".  @forks: they have children. */
struct subjects {
	pid_t pids[500];
	size_t count;
	bool forks;
};

extern struct subjects subjects;
extern FILE *said; /* by the last of them */

void spawn(const char *command);
void kill_all(void);
void result(const char *figure, const char *workload, const char *tool, double value);

#endif
