/* SPDX-License-Identifier: GPL-2.0 */
/* WS, VMIN, GWS and GOPT: every threshold from one histogram of the gaps between uses. */
#ifndef WSEST_TRACE_SIMULATE_GAPS_H
#define WSEST_TRACE_SIMULATE_GAPS_H

#include "trace/simulate/policy.h"

void *gaps_start(const struct policy *policy, const struct policy_settings *settings);
void gaps_feed(void *state, const struct use *uses, size_t count, size_t items);
void gaps_finish(void *state, struct outcome *outcomes);

#endif
