// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>

#include "metrics/auto_window.h"

#define FRACTION_BITS 8
#define KNEE_TAIL 20 /* the knee leaves one reuse in this many outside */
#define MIN_EVIDENCE (64 << FRACTION_BITS)
#define FADE_WINDOWS 8

/*
 * Evidence fades as new evidence replaces it: by 1/e for each working set's
 * worth of reuses.  A phase that runs faster is thus learnt faster, however long
 * the window had become.  A slow fade with time forgets a phase that just ends.
 *
 * Pages used in every sample fit any window, and have no say.
 */
static u64 remember(struct wsest_auto_window *controller, const struct wsest_tally *tally,
		    const struct wsest_window *window, u64 wss_pages, u64 interval)
{
	const u64 fresh = wsest_profile_sum(&tally->reused) - tally->reused.pages[0];
	const struct wsest_ratio by_use = { wss_pages + 1, wss_pages + 1 + fresh };
	const struct wsest_ratio by_time = { FADE_WINDOWS * window->length,
					     FADE_WINDOWS * window->length + interval };
	u64 total = 0;

	for (unsigned int step = 1; step < WSEST_STEPS; step++) {
		u64 *const gaps = &controller->gaps[step];

		*gaps = wsest_ratio_of(by_time, wsest_ratio_of(by_use, *gaps));
		*gaps += (u64)tally->reused.pages[step] << FRACTION_BITS;
		total += *gaps;
	}
	return total;
}

static u64 knee_units(const struct wsest_auto_window *controller, u64 total)
{
	unsigned int step = WSEST_STEPS - 1;
	u64 tail = controller->gaps[step];

	while (step > 1 && tail * KNEE_TAIL <= total)
		tail += controller->gaps[--step];
	return wsest_scale_edge(step + 1);
}

/**
 * wsest_auto_window_adapt() - choose the window after a sample
 * @controller: the controller
 * @tally: the sample's uses
 * @window: holds the window in force
 * @wss_pages: the working set in that window
 * @interval: the time between samples
 *
 * The window rests anywhere from 1.1 to 2.2 times the knee.  Once outside, it
 * heads for 1.5 times the knee, by at most a factor of two a sample.
 *
 * Return: the new length, for the caller to bound and round.
 */
u64 wsest_auto_window_adapt(struct wsest_auto_window *controller, const struct wsest_tally *tally,
			    const struct wsest_window *window, u64 wss_pages, u64 interval)
{
	const u64 total = remember(controller, tally, window, wss_pages, interval);
	const u64 length = window->length;
	u64 knee, goal, next;

	if (total < MIN_EVIDENCE + (wss_pages << FRACTION_BITS) / KNEE_TAIL)
		return length;

	knee = knee_units(controller, total) * window->unit;
	if (!controller->moving && length * 10 >= knee * 11 && length * 10 <= knee * 22)
		return length;

	goal = knee + knee / 2;
	next = clamp(goal, length / 2, length * 2);
	controller->moving = next != goal;
	return next;
}
