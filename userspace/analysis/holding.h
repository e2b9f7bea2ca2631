/* SPDX-License-Identifier: GPL-2.0 */
/* Sampled objects joined with the ages of their pages, and what that says of a call stack. */
#ifndef WSEST_ANALYSIS_HOLDING_H
#define WSEST_ANALYSIS_HOLDING_H

#include "model/profile.h"
#include "model/table.h"
#include "preload/samples.h"

struct aged_run {
	uint64_t pid;
	uint64_t start;
	uint64_t end;
	double idle_ms;
};

/* The module's "pages" table.  @now_ms: the time of its sample, by CLOCK_MONOTONIC. */
struct aged_runs {
	VECTOR(struct aged_run) all;
	double now_ms;
	double window_ms;
};

/* A stack as it is shown.  @margin: half the 95% interval of its cold bytes. */
struct finding {
	const struct stack *stack;
	double margin;
	double growth_per_s;
	const char *kind;
};

struct findings {
	VECTOR(struct finding) all;
};

struct aged_runs holding_read_pages(const struct table *pages, double now_ms, double window_ms);
void holding_add(struct holding *holding, const struct aged_runs *runs, uint64_t pid,
		 const struct object *object);
struct findings holding_rank(const struct profile *profile);

#endif
