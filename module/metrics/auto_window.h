/* SPDX-License-Identifier: GPL-2.0 */
/* The adaptive window: it follows the knee of the recent missing-page curve. */
#ifndef WSEST_METRICS_AUTO_WINDOW_H
#define WSEST_METRICS_AUTO_WINDOW_H

#include "metrics/profile.h"

/**
 * struct wsest_auto_window - the controller's state
 * @gaps: recent reuses by idle time, fading, in 1/256 of a page
 * @moving: on its way to a new length
 */
struct wsest_auto_window {
	u64 gaps[WSEST_STEPS];
	bool moving;
};

u64 wsest_auto_window_adapt(struct wsest_auto_window *controller, const struct wsest_tally *tally,
			    const struct wsest_window *window, u64 wss_pages, u64 interval);

#endif
