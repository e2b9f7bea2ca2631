/* SPDX-License-Identifier: GPL-2.0 */
/* Sampled objects joined with the ages of their pages, and what that says of a call stack. */
#ifndef WSEST_COLD_HOLDING_H
#define WSEST_COLD_HOLDING_H

#include "cold/profile.h"
#include "base/table.h"
#include "cold/preload/samples.h"
#include "model/tables.h"

/* The ages of all pages, sorted by address.  @now_ms: their time, by CLOCK_MONOTONIC. */
struct aged_runs {
	struct page_runs all;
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

struct aged_runs holding_sort_pages(struct page_runs pages, double now_ms, double window_ms);
void holding_add(struct holding *holding, const struct aged_runs *runs, uint64_t pid,
		 const struct object *object);
struct findings holding_rank(const struct profile *profile);

#endif
