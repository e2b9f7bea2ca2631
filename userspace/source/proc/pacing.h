/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When to clear the accessed bits, and when to read them.  An epoch lasts from one clear to the
 * next.  Most are one window long.  A long one gives the curves, for windows up to its own length.
 */
#ifndef WSEST_SOURCE_PROC_PACING_H
#define WSEST_SOURCE_PROC_PACING_H

#include "source/source.h"

/**
 * struct clear_costs - what the latest of each took from the program, in ms
 * @clear: its mmap lock was held for so long, to clear its bits
 * @read: and to read them
 * @bits: it spent about so long on setting them again
 */
struct clear_costs {
	double clear;
	double read;
	double bits;
};

/**
 * struct epoch_plan - times are in ms
 * @window: the window in force, which may be longer than the one that was asked for
 * @costs: as last measured
 * @length: that of this epoch
 * @spent: what its clear and its readings have cost so far
 * @last_age: its age at the latest reading, or 0
 * @long_from: the time of the watch from which the next epoch is a long one
 * @long_until: and the time at which that one is to end
 */
struct epoch_plan {
	double window;
	struct clear_costs costs;
	double length;
	double spent;
	double last_age;
	double long_from;
	double long_until;
};

void plan_begin_epoch(struct epoch_plan *plan, const struct settings *settings, double time_ms);
void plan_note_reading(struct epoch_plan *plan, const struct settings *settings, double age_ms);
bool plan_has_reached(const struct settings *settings, double age_ms, double goal_ms);
bool plan_needs_reading(const struct epoch_plan *plan, double age_ms);
bool plan_wants_reading(const struct epoch_plan *plan, const struct settings *settings,
			double age_ms, bool has_news);
bool plan_allows_clear(const struct epoch_plan *plan, const struct settings *settings,
		       double age_ms);

#endif
