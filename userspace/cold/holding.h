/* SPDX-License-Identifier: GPL-2.0 */
/* How much of one sampled object is in memory, and how much of that is in use. */
#ifndef WSEST_HOLDING_H
#define WSEST_HOLDING_H

#include "cold/preload/samples.h"
#include "cold/profile.h"
#include "host/smaps.h"
#include "source/source.h"

/**
 * struct ages_now - what the source knows of use, at one look
 * @pages: the ages of all pages, by process and address; empty unless the source has them
 * @maps: the use of each mapping, in the same order
 * @now_ms: their time, by CLOCK_MONOTONIC
 * @window_ms: memory that has been idle for this long is cold
 * @watched_ms: how long the watch has lasted
 */
struct ages_now {
	struct page_runs pages;
	struct maps maps;
	double now_ms;
	double window_ms;
	double watched_ms;
};

/**
 * struct sighting - a sampled object in one process, not yet weighted
 * @object: as the library has it; a thread's stack has its whole range
 * @stack: the code that made it
 * @area: the &enum area in which the objects that it stands for lie
 * @figures: of this one object
 * @shared: the part of its resident bytes that other processes map too
 * @pid: the process
 * @referenced: the bytes of its mappings whose accessed bits are set
 */
struct sighting {
	struct object object;
	struct stack *stack;
	unsigned int area;
	struct holding figures;
	double shared;
	pid_t pid;
	double referenced;
};

struct ages_now holding_read_ages(struct source *source, const struct sample *sample);
double holding_window_began_ms(const struct ages_now *ages);
void holding_free_ages(struct ages_now *ages);
double holding_cold_share(const struct ages_now *ages, pid_t pid, const struct vma *vma,
			  double *idle_ms);
void holding_measure(struct sighting *sighting, const struct ages_now *ages, pid_t pid,
		     const struct vmas *vmas);
struct holding holding_of_all(const struct sighting *first, size_t count);

#endif
