/* SPDX-License-Identifier: GPL-2.0 */
/* How a target behaved over the watch: whether its memory grew, and whether it was at work. */
#ifndef WSEST_LEDGER_TREND_H
#define WSEST_LEDGER_TREND_H

#include "model/observation.h"

/* LEVELLING: it has risen, but not steadily.  FILLING: it grows, but towards a known bound. */
enum trend { STEADY, LEVELLING, FILLING, GROWING };

/* @per_s: bytes a second, unless it is steady. */
struct growth {
	enum trend trend;
	double per_s;
};

struct growth trend_of(const struct observation *observation);
bool trend_was_still_starting(const struct observation *observation);
bool trend_is_idle(const struct observation *observation);

#endif
