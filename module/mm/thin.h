/* SPDX-License-Identifier: GPL-2.0 */
/* Thinning a tracked mm: from its watchers' terms to its subset, and from its ages to their error. */
#ifndef WSEST_MM_THIN_H
#define WSEST_MM_THIN_H

#include "metrics/profile.h"
#include "metrics/thinning.h"
#include "pgtable/choose.h"

struct wsest_mm;
struct wsest_watcher;

/* The classes in which the kernel counts resident pages. */
enum wsest_class { WSEST_CLASS_ANON, WSEST_CLASS_FILE, WSEST_CLASS_SHMEM, WSEST_CLASSES };

/**
 * struct wsest_thin - the thinning of one tracked mm
 * @state: its subset, and the budget that chooses it
 * @began: when its ages began
 * @first_walk_left: how many ticks it will take to finish a first walk that was thinned
 * @in_first_walk: the last tick was one of those
 * @widening: the subset has new pages, whose old accessed bits have yet to be cleared
 * @sampled_since: when those bits were last cleared
 * @guessed_until: the same for the last pages that began to count; their older ages are guesses
 * @guessed_from: the subset that those guesses came from
 * @resident: the kernel's counts of its pages at the last tick, by enum wsest_class
 */
struct wsest_thin {
	struct wsest_thinning state;
	u64 began;
	u8 first_walk_left;
	bool in_first_walk;
	bool widening;
	u64 sampled_since;
	u64 guessed_until;
	struct wsest_subset guessed_from;
	u64 resident[WSEST_CLASSES];
};

/* The mm must be locked for all of these. */
void wsest_thin_start(struct wsest_mm *tracked, u64 now);
void wsest_thin_count_resident(struct wsest_mm *tracked);
void wsest_thin_begin_tick(struct wsest_mm *tracked);
void wsest_thin_end_tick(struct wsest_mm *tracked, u64 bits, bool complete);
void wsest_thin_review(struct wsest_watcher *watcher, const struct wsest_window *window);
u64 wsest_thin_guessed(const struct wsest_watcher *watcher, u64 wss);
bool wsest_thin_has_old_bits(const struct wsest_mm *tracked);
struct wsest_rule wsest_thin_rule(const struct wsest_mm *tracked);

#endif
