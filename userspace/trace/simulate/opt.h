/* SPDX-License-Identifier: GPL-2.0 */
/* Belady's rule: evict the item whose next use is farthest off.  It keeps the whole trace. */
#ifndef WSEST_TRACE_SIMULATE_OPT_H
#define WSEST_TRACE_SIMULATE_OPT_H

#include "trace/simulate/policy.h"

void *opt_start(const struct policy *policy, const struct policy_settings *settings);
void opt_feed(void *state, const struct use *uses, size_t count, size_t items);
void opt_finish(void *state, struct outcome *outcomes);

#endif
