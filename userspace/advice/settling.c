// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "advice/settling.h"
#include "base/text.h"

#define TOLERANCE 0.03
#define LEAST_WINDOWS 10
#define LEAST_MS 10000
/* Growth is often only a warm-up, so a growing target is watched for at least this long. */
#define LEAST_GROWING_MS 30000

static bool is_near(double now, double before)
{
	return fabs(now - before) <= fmax(TOLERANCE * before, MIB);
}

static bool asks_for_more_time(const struct advice *advice)
{
	vector_for_each(note, &advice->notes)
		if (text_list_has("too-brief,levelling,heap-filling,idle", note->code))
			return true;
	return false;
}

/* Return: whether the answer has held for the later half of the watch. */
bool settling_update(struct settling *settling, const struct advice *advice,
		     const struct sample *last)
{
	const bool same_sizes = is_near(advice->recommended, settling->recommended) &&
				is_near(advice->request, settling->request) &&
				is_near(advice->limit, settling->limit);

	if (advice->verdict != settling->verdict || (advice->verdict != UNSAFE && !same_sizes))
		*settling = (struct settling){ last->time_ms, advice->verdict, advice->request,
					       advice->recommended, advice->limit };
	return !asks_for_more_time(advice) && last->time_ms >= 2 * settling->since_ms &&
	       last->time_ms >= LEAST_WINDOWS * last->window_ms &&
	       last->time_ms >= (advice->growth.trend == GROWING ? LEAST_GROWING_MS : LEAST_MS);
}
