/* SPDX-License-Identifier: GPL-2.0 */
/* LRU for items of one size: every memory size from one histogram of stack distances. */
#ifndef WSEST_TRACE_SIMULATE_STACK_H
#define WSEST_TRACE_SIMULATE_STACK_H

#include "trace/simulate/policy.h"

void *stack_start(const struct policy *policy, const struct policy_settings *settings);
void stack_feed(void *state, const struct use *uses, size_t count, size_t items);
uint64_t stack_frames_for(const void *state, uint64_t most_misses);
void stack_finish(void *state, struct outcome *outcomes);

#endif
