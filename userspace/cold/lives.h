/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The birth, the last use and the death of each sampled object, and the memory of the whole command
 * over time.  Only the objects that live now, or lived at the peak, are kept.  Times are in ms, by
 * CLOCK_MONOTONIC.
 */
#ifndef WSEST_COLD_LIVES_H
#define WSEST_COLD_LIVES_H

#include "cold/holding.h"

/* Why an object is not to be called dead, though no use of it was seen: it may have had one just before it was freed, or its process ended. */
enum doubt { DOUBT_NONE, DOUBT_FREED, DOUBT_ENDED };

/**
 * struct life - one sampled object
 * @sighting: the latest
 * @stack: the code that made it, with the main thread's place if that had no frames of Python
 * @used_ms: the latest look that found it used, or may have missed a use
 * @last_use: the place of its process then, or NULL
 * @released_ms: the first time after that at which the program could have freed it; or 0
 * @release_before: where the program was then, or NULL
 * @died_ms: the first look that did not find it; or 0
 * @at_peak: what it stood for at the peak; all zeros if it did not live then
 * @used_before_peak_ms: @used_ms as it was then
 * @doubt: about its death
 * @is_import: it is a part of a module, which no program releases
 */
struct life {
	struct sighting sighting;
	struct stack *stack;
	double used_ms;
	const struct call *last_use;
	double released_ms;
	const struct stack *release_before;
	double died_ms;
	struct holding at_peak;
	double used_before_peak_ms;
	enum doubt doubt;
	bool is_import;
};

/* The most that the command held from the end of the span before this one until @until_ms. */
struct span {
	double until_ms;
	double bytes;
};

/**
 * struct lives - starts as all zeros, but for @began_ms
 * @began_ms: when the command started
 * @all: in the order of their sightings
 * @spans: the timeline, thinned as it grows
 * @peak_ms: the look that found the most
 * @peak_bytes: how much
 * @blind_ms: the latest look that may have missed a use, and so took everything for used
 */
struct lives {
	double began_ms;
	VECTOR(struct life) all;
	VECTOR(struct span) spans;
	double peak_ms;
	double peak_bytes;
	double blind_ms;
};

void lives_add_span(struct lives *lives, double until_ms, double bytes);
void lives_mark_peak(struct lives *lives, double now_ms, double bytes);
bool life_is_dead(const struct life *life, const struct lives *lives, const struct stack *named);
double lives_in_doubt(const struct lives *lives, const struct stack *named);
double lives_highest_bytes(const struct lives *lives);
double lives_replay(const struct lives *lives, const struct stack *named);
bool life_is_pooled(const struct life *life);
double lives_kept_by_pools(const struct lives *lives, const struct stack *named,
			   const struct life *last);
void lives_dead_over_time(const struct lives *lives, double *bytes);

#endif
