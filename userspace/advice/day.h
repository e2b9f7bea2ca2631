/* SPDX-License-Identifier: GPL-2.0 */
/* Advice from a rolling day, in bounded space: each hour is advised by itself, and the largest wins. */
#ifndef WSEST_ADVICE_DAY_H
#define WSEST_ADVICE_DAY_H

#include "advice/advice.h"

#define DAY_HOURS 24

/* @killed: it was OOM-killed, or may have been. */
struct day_sizes {
	double recommended;
	double request;
	double limit;
	bool killed;
};

/**
 * struct day - one target's
 * @observation: the peaks of this hour, and the timeline of the day
 * @hour_began_ms: when this hour did
 * @hours: a ring of those that have ended
 * @ended: how many have
 * @sizes: the answer
 * @verdict: likewise
 * @reason: the code of the note that keeps it from being safe, "first-day", or NULL
 */
struct day {
	struct observation *observation;
	double hour_began_ms;
	struct day_sizes hours[DAY_HOURS];
	uint64_t ended;
	struct day_sizes sizes;
	enum verdict verdict;
	const char *reason;
};

void day_start(struct day *day, struct observation *observation);
void day_update_young(struct day *day, double faults_per_s);
bool day_update(struct day *day, double faults_per_s);

#endif
