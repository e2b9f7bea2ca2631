/* SPDX-License-Identifier: GPL-2.0 */
/* Call stacks, with the memory that each holds. */
#ifndef WSEST_PROFILE_H
#define WSEST_PROFILE_H

#include "base/memory.h"

#define PROFILE_PAST 32

#define SAMPLES_ROW "[the pages of wsest's samples]"

struct image;

/**
 * struct call - one frame
 * @function: its name; NULL while it is only an address
 * @file: its source, or NULL without debug information
 * @line: in that
 * @is_python: it is a frame of Python code
 * @image: the program or library that has its machine code, or NULL
 * @offset: its address in that file
 */
struct call {
	char *function;
	char *file;
	int line;
	bool is_python;
	struct image *image;
	uint64_t offset;
};

/* A call stack, with the innermost call first. */
struct calls {
	VECTOR(struct call) all;
};

/**
 * struct holding - estimates in bytes, at one moment
 * @live: allocated and not freed; of a mapping, what has been touched
 * @resident: the part of that which is in memory
 * @cold: the part of that which was not used within the window
 * @resident_variance: of @resident
 * @variance: of @cold
 * @idle_ms: the time since each cold byte's last use, added up
 * @aged: the part of @cold for which that time is known
 * @beside_use: the part of @cold in objects of which another part is in use
 * @reused: the part of @resident in objects that were used a window or more after they were made
 * @made_last: the part of @resident in objects that were made in the last quarter of the watch
 * @made_before: and in the quarter before that
 * @judged: the part of @resident in objects that are older than a window, and whose use is known
 * @unjudged: the part in those whose use is not, since no window has been measured in their lives
 * @judged_samples: how many objects @judged rests on
 * @samples: how many objects all the others rest on
 */
struct holding {
	double live;
	double resident;
	double cold;
	double resident_variance;
	double variance;
	double idle_ms;
	double aged;
	double beside_use;
	double reused;
	double made_last;
	double made_before;
	double judged;
	double unjudged;
	uint64_t judged_samples;
	uint64_t samples;
};

/**
 * struct stack - one row
 * @key: its calls as one text
 * @calls: for a remainder, one that has only its name
 * @is_remainder: it stands for memory that no sampled call explains
 * @is_bounded: that is of a kind which cannot leak
 * @now: as of the profile's time
 * @next: what the current look has found so far
 * @past: its resident bytes at the profile's @past_ms
 * @named: the stack that it has become a part of in the latest findings, or NULL
 */
struct stack {
	char *key;
	struct calls calls;
	bool is_remainder;
	bool is_bounded;
	struct holding now;
	struct holding next;
	float past[PROFILE_PAST];
	struct stack *named;
};

/**
 * struct profile - starts as all zeros
 * @stacks: in the order of their keys
 * @time_ms: of the figures
 * @window_ms: that of the figures
 * @window_began_ms: when the window began that they rest on; 0 if that has the start of the program in it
 * @step_bytes: the mean distance between samples
 * @past_ms: earlier such times, evenly thinned
 * @past_count: how many
 */
struct profile {
	VECTOR(struct stack *) stacks;
	double time_ms;
	double window_ms;
	double window_began_ms;
	double step_bytes;
	double past_ms[PROFILE_PAST];
	size_t past_count;
};

struct call call_copy(const struct call *call);
struct calls calls_of_name(const char *name);
char *call_name(const struct call *call);
void calls_free(struct calls *calls);
void holding_add(struct holding *sum, const struct holding *part);
bool holding_is_reused(const struct holding *holding);
struct stack *profile_find(struct profile *profile, struct calls *calls);
void profile_commit(struct profile *profile, double time_ms);
void profile_free(struct profile *profile);

#endif
