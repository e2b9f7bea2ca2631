// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "source/proc/pacing.h"

/* A window gets at least so many readings; the last two give the missing-page rate. */
#define LEAST_READINGS 2
/* More are taken only while the epoch stays within this part of its budget. */
#define MORE_READINGS_SHARE 0.6
/* Readings come no closer than this ratio of their ages, which is enough for a curve. */
#define AGE_RATIO 1.25

/* A cycle is some short epochs and then a long one.  It is within these lengths. */
#define LEAST_CYCLE_WINDOWS 8
#define LONGEST_CYCLE_MS 1200000

/* The part of the program's time that may be taken. */
static double share_of(const struct settings *settings)
{
	return settings->exact ? INFINITY :
				 (settings->slowdown_percent ?: DEFAULT_SLOWDOWN_PERCENT) / 100;
}

static double shortest_affordable_ms(const struct clear_costs *costs,
				     const struct settings *settings)
{
	return (costs->clear + costs->bits + LEAST_READINGS * costs->read) / share_of(settings);
}

/* Things happen only at ticks, so a goal is reached at the nearest one.  Between regular ones, a hurried tick is near none. */
bool plan_has_reached(const struct settings *settings, double age_ms, double goal_ms)
{
	return age_ms + (settings->may_hurry ? 1 : (double)settings->interval_ms / 2) >= goal_ms;
}

/* If the end of the watch is not known, each cycle makes the watch three times as long. */
static void begin_cycle(struct epoch_plan *plan, const struct settings *settings, double time_ms)
{
	const double left = (double)settings->duration_ms - time_ms;
	const double wanted = left > 0 ? left :
					 fmax(2 * time_ms, LEAST_CYCLE_WINDOWS * plan->window);
	const double cycle =
		fmin(wanted, fmax(LONGEST_CYCLE_MS, LEAST_CYCLE_WINDOWS * plan->window));

	plan->long_from = time_ms + fmax((1 - settings->curve_share) * cycle, plan->window);
	plan->long_until = time_ms + cycle;
}

/* Call this after a clear, at @time_ms of the watch. */
void plan_begin_epoch(struct epoch_plan *plan, const struct settings *settings, double time_ms)
{
	const double wanted = settings_window_at(settings, time_ms);

	if (plan->window > wanted &&
	    3 * shortest_affordable_ms(&plan->costs, settings) < plan->window)
		plan->window /= 2;
	plan->window = settings->window_grows ? wanted : fmax(plan->window, wanted);
	if (plan_has_reached(settings, time_ms, plan->long_until))
		begin_cycle(plan, settings, time_ms);
	plan->length = plan->window;
	if (settings->curve_share && plan_has_reached(settings, time_ms, plan->long_from))
		plan->length = fmax(plan->long_until - time_ms, plan->window);
	plan->spent = plan->costs.clear;
	plan->last_age = 0;
}

/* Call this once the costs are up to date.  A window that the user has not chosen gives way to them. */
void plan_note_reading(struct epoch_plan *plan, const struct settings *settings, double age_ms)
{
	const bool window_is_open = !plan_has_reached(settings, plan->last_age, plan->window);

	plan->spent += plan->costs.read;
	plan->last_age = age_ms;
	while (window_is_open && !settings->fixed_window &&
	       plan->window < shortest_affordable_ms(&plan->costs, settings))
		plan->window *= 2;
	plan->length = fmax(plan->length, plan->window);
}

/* Whatever the budget, the size and its slope need a reading in each doubling of the age from half a window on. */
bool plan_needs_reading(const struct epoch_plan *plan, double age_ms)
{
	return age_ms >= plan->window / 2 && age_ms >= 2 * plan->last_age && age_ms < plan->length;
}

/*
 * Whether to take a reading beside those that are needed.  What the budget leaves for them is
 * spread over the epoch.  @has_news: the members have changed.
 */
bool plan_wants_reading(const struct epoch_plan *plan, const struct settings *settings,
			double age_ms, bool has_news)
{
	const struct clear_costs *const costs = &plan->costs;
	const double left =
		MORE_READINGS_SHARE * share_of(settings) * plan->length - plan->spent - costs->bits;
	const double readings = costs->read ? left / costs->read : INFINITY;
	const double gap = (plan->length - plan->last_age) / fmax(floor(readings), 1);

	if (plan_has_reached(settings, age_ms, plan->length))
		return false;
	return age_ms >= plan->last_age + gap && (has_news || age_ms >= plan->last_age * AGE_RATIO);
}

/* An epoch that has cost more than its share goes on until it has not.  A clear needs a reading just before it. */
bool plan_allows_clear(const struct epoch_plan *plan, const struct settings *settings,
		       double age_ms)
{
	const double cost =
		plan->spent + plan->costs.bits + (plan->last_age < age_ms ? plan->costs.read : 0);

	return plan_has_reached(settings, age_ms, fmax(plan->length, cost / share_of(settings)));
}
