/* SPDX-License-Identifier: GPL-2.0 */
/* FIFO, Clock, WSClock, aging, PFF, and LRU with sizes: one memory for each parameter. */
#ifndef WSEST_TRACE_SIMULATE_SIMULATE_H
#define WSEST_TRACE_SIMULATE_SIMULATE_H

#include "trace/simulate/policy.h"

void *simulate_start(const struct policy *policy, const struct policy_settings *settings);
void simulate_feed(void *state, const struct use *uses, size_t count, size_t items);
void simulate_finish(void *state, struct outcome *outcomes);

#endif
