/* SPDX-License-Identifier: GPL-2.0 */
/* Replacement policies, each fed a trace once and asked for many parameters. */
#ifndef WSEST_TRACE_SIMULATE_POLICY_H
#define WSEST_TRACE_SIMULATE_POLICY_H

#include "base/memory.h"

/* What a use will need is fetched into the processor's cache so many uses ahead. */
#define LOOK_AHEAD 16

/* Items are numbered from 0 in the order of their first use. */
struct use {
	uint64_t size;
	uint32_t item;
	bool write;
};

/* @write_backs: how often an item that was written left the memory, or was cleaned. */
struct outcome {
	double parameter;
	double mean_size;
	uint64_t misses;
	uint64_t miss_volume;
	uint64_t write_backs;
};

struct frames;

/**
 * struct policy_settings - what is the same for all parameters
 * @parameters: ascending, without repeats
 * @count: how many
 * @sized: items have sizes other than 1
 * @space_time: for gws and gopt, the cost of keeping an item grows with its size
 * @transfer: their factor A
 * @tick: for aging, references per tick
 * @window: for wsclock, the age beyond which a page may be taken
 * @tight: for ws, lower each window to the least that has the same misses
 * @may_skip: on a long trace, a parameter may get the outcome of the one before, under that one
 * @watch: if not NULL, a policy that is simulated shows it the memory after each use
 * @watcher: for @watch
 */
struct policy_settings {
	const double *parameters;
	size_t count;
	bool sized;
	bool space_time;
	double transfer;
	uint64_t tick;
	uint64_t window;
	bool tight;
	bool may_skip;
	void (*watch)(void *watcher, const struct frames *frames, bool missed);
	void *watcher;
};

/**
 * struct policy - a policy
 * @name: as in --policy
 * @parameter: what its parameter is
 * @start: returns its state; the settings outlive that
 * @feed: takes uses, after which there are @items
 * @finish: fills in an outcome for each parameter, and frees the state
 */
struct policy {
	const char *name;
	enum { BY_WINDOW, BY_THRESHOLD, BY_MEMORY } parameter;
	void *(*start)(const struct policy *policy, const struct policy_settings *settings);
	void (*feed)(void *state, const struct use *uses, size_t count, size_t items);
	void (*finish)(void *state, struct outcome *outcomes);
};

const struct policy *policy_find(const char *name, bool sized);
size_t policy_grid(const struct policy *policy, bool sized, bool for_plot, double **parameters);

#endif
