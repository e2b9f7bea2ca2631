/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How much of the huge pages in use is really used, judged from a few that were split.
 * The few rotate, so that after some rounds every one has had its turn.
 */
#ifndef WSEST_WATCH_HUGE_H
#define WSEST_WATCH_HUGE_H

#include "base/memory.h"

/* @used: the part of it that was, from 0 to 1.  One that @refused to split counts as all used. */
struct huge_reading {
	uint64_t pid;
	uint64_t address;
	double used;
	bool refused;
	uint64_t round;
};

struct huge_readings {
	VECTOR(struct huge_reading) all;
};

/* @readings: the latest of each page, by address, from the rounds that still count. */
struct huge_pool {
	struct huge_readings readings;
	uint64_t rounds;
};

/* Parts of all the huge pages in use.  @margin: half the 95% interval of @used. */
struct huge_use {
	double used;
	double margin;
	double refused;
};

size_t huge_step(size_t in_use);
bool huge_is_chosen(size_t index, size_t in_use, uint64_t round, uint64_t seed);
void huge_pool_add(struct huge_pool *pool, const struct huge_readings *round, size_t in_use);
struct huge_use huge_pool_use(const struct huge_pool *pool, double in_use);

#endif
