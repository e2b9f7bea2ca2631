/* SPDX-License-Identifier: GPL-2.0 */
/* From an observation to memory sizes.  Documentation/sizing.md gives the method. */
#ifndef WSEST_ADVICE_ADVICE_H
#define WSEST_ADVICE_ADVICE_H

#include "advice/demand.h"
#include "advice/trend.h"

#define DEFAULT_FAULTS_PER_S 10

enum verdict { SAFE, PROVISIONAL, UNSAFE };

extern const char *const verdict_names[];

/* @verdict: the best that the advice can have with this note. */
struct advice_note {
	const char *code;
	enum verdict verdict;
	char *text;
};

/* A cgroup's charge in parts, which add up to @total. */
struct charge {
	double total;
	double hot;
	double cold;
	double cache;
	double slab;
	double rest;
};

/**
 * struct parts - what the sizes are made of, each at its peak; NAN where that was not recorded
 * @held: anonymous and shared memory, resident or not, which only swap can take
 * @tmpfs: the shared part of that, mapped or not
 * @files: page cache that it keeps coming back to, or that is waiting to be written
 * @unseen_cache: the part of those whose use could not be aged, and which is kept whole
 * @kernel: kernel memory that cannot be reclaimed
 * @sockets: the part of that in their buffers
 * @locked: memory that may not be paged out
 * @lazy_free: given back with MADV_FREE, which the kernel drops when it needs to
 * @hugetlb: in none of the sizes, unless cgroups are charged for it
 * @kernel_peak: the most that it is known to have kept, by the kernel's high-water marks
 * @kernel_peak_high: the most that it may have kept, before the watch too
 * @heap_room: how much more a heap that is filling up may take
 * @cannot_leave: what stays resident whatever the limit, with the swap that there is
 */
struct parts {
	double held;
	double tmpfs;
	double files;
	double unseen_cache;
	double kernel;
	double sockets;
	double locked;
	double lazy_free;
	double hugetlb;
	double kernel_peak;
	double kernel_peak_high;
	double heap_room;
	double cannot_leave;
};

/**
 * struct advice - sizes in bytes
 * @verdict: the worst of the notes'
 * @faults_per_s: the budget
 * @wss: the distribution of WSS that the advice went by
 * @peak_wss: its largest value
 * @knee_ms: the window at the knee of s
 * @knee: and the size there
 * @long_window_ms: the window at which WSS is of the size that is recommended, or else the longest
 * @long_wss: WSS there, at the end
 * @demand: faults by size, with all that the target needs beside its own pages
 * @holds: what it has now: a cgroup's charge, or else the peak of resident and swapped memory
 * @current_limit: its limit now, or 0
 * @recommended: what to keep resident
 * @request: what to reserve: all that is kept, and the files in use
 * @limit: a hard limit that needs no swap
 * @limit_low: the same, if its highest charge before the watch was page cache
 * @limit_with_swap: a lower one if it can swap, and otherwise @limit
 * @thp_saving: how much smaller WSS would be without huge pages, where some were split
 * @growth: of the memory that is kept
 * @limit_reached_ms: how long that would take to reach its limit, or the advised one; or NAN
 * @runtime: if it is garbage-collected, or a cache
 * @heap_bound: how large that may let its heap grow, or 0 if that is not known
 * @heap_needed: where the heap's bound follows the limit, the bound that it needs; else 0
 * @limit_with_flag: the limit that would do if a flag gave it that bound
 * @parts: of the sizes
 * @charge: all zeros unless the target is a cgroup
 * @notes: what to know before acting on it, the gravest first
 */
struct advice {
	enum verdict verdict;
	double faults_per_s;
	const struct spread *wss;
	double peak_wss;
	double knee_ms;
	double knee;
	double long_window_ms;
	double long_wss;
	struct demand demand;
	double holds;
	double current_limit;
	double recommended;
	double request;
	double limit;
	double limit_low;
	double limit_with_swap;
	double thp_saving;
	struct growth growth;
	double limit_reached_ms;
	struct runtime runtime;
	double heap_bound;
	double heap_needed;
	double limit_with_flag;
	struct parts parts;
	struct charge charge;
	VECTOR(struct advice_note) notes;
};

/* What several targets need at mean + 2 sigma: each by itself, and together. */
struct pooling {
	double shares;
	double pool;
};

struct advice advice_make(const struct observation *observation, double faults_per_s);
void advice_free(struct advice *advice);
struct pooling advice_pool(const struct advice *each, size_t count);

#endif
