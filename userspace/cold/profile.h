/* SPDX-License-Identifier: GPL-2.0 */
/* Call stacks, with the memory that each holds. */
#ifndef WSEST_COLD_PROFILE_H
#define WSEST_COLD_PROFILE_H

#include "base/memory.h"

#define PROFILE_PAST 32

/* @file is NULL without debug information. */
struct call {
	char *function;
	char *file;
	int line;
};

/* A call stack, with the innermost call first. */
struct calls {
	VECTOR(struct call) all;
};

/**
 * struct holding - estimates in bytes, at one moment
 * @live: allocated and not freed; of a mapping, what has been touched
 * @cold: touched once, and not within the window
 * @variance: of @cold
 * @idle_ms: the time since each cold byte's last use, added up
 * @beside_use: the part of @cold in objects of which another part is in use
 * @reused: the part of @live in objects that were used a window or more after they were made
 * @samples: how many objects these rest on
 */
struct holding {
	double live;
	double cold;
	double variance;
	double idle_ms;
	double beside_use;
	double reused;
	uint64_t samples;
};

/* @key: its calls as one text.  @past: its live bytes at the profile's @past_ms. */
struct stack {
	char *key;
	struct calls calls;
	struct holding now;
	struct holding next;
	float past[PROFILE_PAST];
};

/**
 * struct profile - starts as all zeros
 * @stacks: in the order of their keys
 * @time_ms: of the figures
 * @past_ms: earlier such times, evenly thinned
 * @past_count: how many
 */
struct profile {
	VECTOR(struct stack *) stacks;
	double time_ms;
	double past_ms[PROFILE_PAST];
	size_t past_count;
};

void calls_free(struct calls *calls);
struct stack *profile_find(struct profile *profile, struct calls *calls);
void profile_commit(struct profile *profile, double time_ms);
void profile_free(struct profile *profile);

#endif
