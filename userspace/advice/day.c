// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "advice/day.h"
#include "base/text.h"

#define HOUR_MS 3600000ULL
#define MOMENTS 128
/* Once there are whole hours to go by, the current one counts only after this long. */
#define LEAST_HOUR_MS (HOUR_MS / 6.0)

/* @observation stays the caller's. */
void day_start(struct day *day, struct observation *observation)
{
	*day = (struct day){ .observation = observation };
	observation->most_moments = MOMENTS;
}

static struct day_sizes larger(struct day_sizes a, struct day_sizes b)
{
	return (struct day_sizes){ fmax(a.recommended, b.recommended), fmax(a.request, b.request),
				   fmax(a.limit, b.limit), a.killed || b.killed };
}

static const char *reason_of(const struct day *day, const struct advice *advice)
{
	if (day->sizes.killed)
		return "oom-killed";
	vector_for_each(note, &advice->notes)
		if (note->verdict == day->verdict && day->verdict != SAFE)
			return note->code;
	return day->verdict == SAFE ? NULL : "first-day";
}

static struct day_sizes sizes_of(const struct advice *advice)
{
	return (struct day_sizes){ advice->ledger.recommended, advice->ledger.request,
				   advice->ledger.limit.high,
				   advice->verdict == UNSAFE &&
					   text_is(advice->notes.at->code, "oom-killed") };
}

/* For a container that is younger than a window.  Every start-up grows, so only a kill makes it unsafe. */
void day_update_young(struct day *day, double faults_per_s)
{
	struct advice advice = advice_make(day->observation, faults_per_s);

	day->sizes = larger(day->sizes, sizes_of(&advice));
	day->sizes.recommended = NAN;
	day->verdict = day->sizes.killed ? UNSAFE : PROVISIONAL;
	day->reason = day->sizes.killed ? "oom-killed" : "first-day";
	advice_free(&advice);
	observation_drop_tables(day->observation);
}

/*
 * Once the observation has a new sample, and tables that are as old as the hour.  It drops them.
 * Return: whether an hour has ended, so that the module's curves must start afresh.
 */
bool day_update(struct day *day, double faults_per_s)
{
	struct observation *const observation = day->observation;
	const double now = observation->last.time_ms;
	struct advice advice = advice_make(observation, faults_per_s);
	const struct day_sizes hour = sizes_of(&advice);

	day->sizes = !day->ended || now - day->hour_began_ms >= LEAST_HOUR_MS ?
			     hour :
			     (struct day_sizes){ .killed = hour.killed };
	for (size_t i = 0; i < DAY_HOURS; i++)
		day->sizes = larger(day->sizes, day->hours[i]);
	if (day->sizes.killed)
		day->verdict = UNSAFE;
	else
		day->verdict = MAX(advice.verdict, now < DAY_HOURS * HOUR_MS ? PROVISIONAL : SAFE);
	day->reason = reason_of(day, &advice);
	advice_free(&advice);
	observation_drop_tables(observation);

	if (now - day->hour_began_ms < HOUR_MS)
		return false;
	day->hours[day->ended++ % DAY_HOURS] = hour;
	day->hour_began_ms = now;
	observation_roll(observation, DAY_HOURS * HOUR_MS);
	return true;
}
