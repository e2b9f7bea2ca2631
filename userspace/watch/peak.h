/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The most that a target's processes have held at once, with each page counted once.  A sample shows
 * what they hold then.  What came and went since the sample before shows in their high-water marks,
 * and in the module's rows of exits.  Each such peak is set beside only what the others surely held then.
 */
#ifndef WSEST_WATCH_PEAK_H
#define WSEST_WATCH_PEAK_H

#include "host/tmpfs.h"
#include "model/sample.h"

/**
 * struct holder - one process at one moment; sizes are in bytes
 * @pid: its ID
 * @command: its name
 * @is_fork: it has not called exec()
 * @is_growing: its anonymous memory has risen since the sample before, and the shared memory that it maps has not
 * @serial: tells it from every other process of the watch
 * @anonymous: all that it maps of that, resident or not
 * @own: the same without what it shares with an older process
 * @highest_own: the most of that so far
 * @shmem: the shared memory that it maps
 * @files: likewise
 * @resident: all that is resident in it
 * @high_water: the most of that so far
 * @faults: its page faults so far, or NAN
 */
struct holder {
	uint64_t pid;
	char command[16];
	bool is_fork;
	bool is_growing;
	uint64_t serial;
	double anonymous;
	double own;
	double highest_own;
	double shmem;
	double files;
	double resident;
	double high_water;
	double faults;
};

/**
 * struct tally - all processes at one moment
 * @holders: each of them
 * @tmpfs: their shared memory and their files in tmpfs
 * @unmapped: the part of that which none of them maps
 * @files: the other files that they map
 */
struct tally {
	VECTOR(struct holder) holders;
	double tmpfs;
	double unmapped;
	double files;
};

/**
 * struct peak - starts as all zeros
 * @now: at the latest step, in the order of the PIDs
 * @largest: the moment with the largest footprint
 * @held: the most anonymous and shared memory at any moment
 * @held_bound: the most that this can have been
 * @resident: the most that was resident
 * @highest_mark: the highest high-water mark of any process
 * @around_highest: the moment of that, with that process last
 * @recent_marks: the marks of the processes that have ended lately, and have had no row of exit yet
 * @serials: how many processes there have been
 */
struct peak {
	struct tally now;
	struct tally largest;
	double held;
	double held_bound;
	double resident;
	double highest_mark;
	struct tally around_highest;
	VECTOR(double) recent_marks;
	uint64_t serials;
};

void peak_step(struct peak *peak, const struct sample *sample, const struct accounts *accounts,
	       const struct exits *exits, const struct tmpfs *tmpfs);
void peak_raise_mark(struct peak *peak, double high_water);
void peak_free(struct peak *peak);
const struct holder *tally_find(const struct tally *tally, uint64_t pid);
double tally_held(const struct tally *tally);

static inline double tally_footprint(const struct tally *tally)
{
	return tally_held(tally) + tally->files;
}

#endif
