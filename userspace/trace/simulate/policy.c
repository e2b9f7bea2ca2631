// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "trace/simulate/gaps.h"
#include "trace/simulate/opt.h"
#include "trace/simulate/simulate.h"
#include "trace/simulate/stack.h"
#include "base/text.h"

#define GAPS gaps_start, gaps_feed, gaps_finish
#define SIMULATED simulate_start, simulate_feed, simulate_finish

static const struct policy policies[] = {
	{ "ws", BY_WINDOW, GAPS },
	{ "vmin", BY_WINDOW, GAPS },
	{ "gws", BY_THRESHOLD, GAPS },
	{ "gopt", BY_THRESHOLD, GAPS },
	{ "opt", BY_MEMORY, opt_start, opt_feed, opt_finish },
	{ "lru", BY_MEMORY, SIMULATED },
	{ "fifo", BY_MEMORY, SIMULATED },
	{ "clock", BY_MEMORY, SIMULATED },
	{ "wsclock", BY_MEMORY, SIMULATED },
	{ "aging", BY_MEMORY, SIMULATED },
	{ "pff", BY_THRESHOLD, SIMULATED },
};

/* With equal sizes a larger memory holds all that a smaller one does, so one stack serves all. */
static const struct policy lru_stack = { "lru", BY_MEMORY, stack_start, stack_feed, stack_finish };

const struct policy *policy_find(const char *name, bool sized)
{
	if (!sized && text_is(name, lru_stack.name))
		return &lru_stack;
	for (size_t i = 0; i < ARRAY_SIZE(policies); i++)
		if (text_is(name, policies[i].name))
			return &policies[i];
	return NULL;
}

/* The parameters for a user who names none: fine where they are free or are @for_plot, else coarse. */
size_t policy_grid(const struct policy *policy, bool sized, bool for_plot, double **parameters)
{
	const bool free_of_cost = policy->start == gaps_start || policy->start == stack_start;
	const bool bytes = sized && policy->parameter == BY_MEMORY;
	const double end = ldexp(1, free_of_cost ? 62 : bytes ? 44 : 24);
	uint64_t value = policy->parameter != BY_THRESHOLD;
	VECTOR(double) grid = {};

	while ((double)value <= end) {
		*vector_push(&grid) = (double)value;
		if (free_of_cost)
			value += value < 32 ? 1 : 1ULL << (59 - __builtin_clzll(value));
		else if (for_plot && policy->start == opt_start && !sized)
			value += value < 16 ? 1 : 1ULL << (60 - __builtin_clzll(value));
		else
			value = MAX(value * (bytes ? 4 : 2), 1);
	}
	*parameters = grid.at;
	return grid.count;
}
