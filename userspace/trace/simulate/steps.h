/* SPDX-License-Identifier: GPL-2.0 */
/* What a policy holds after each reference of a short string. */
#ifndef WSEST_TRACE_SIMULATE_STEPS_H
#define WSEST_TRACE_SIMULATE_STEPS_H

#include "trace/simulate/policy.h"

#define STEPS_EMPTY UINT32_MAX

/* @frames: the item in each, or STEPS_EMPTY.  An item keeps its frame while it stays. */
struct step {
	VECTOR(uint32_t) frames;
	bool missed;
};

struct steps {
	VECTOR(struct step) all;
};

struct steps steps_follow(const char *policy_name, struct policy_settings settings,
			  const struct use *uses, size_t count, size_t items);
void steps_free(struct steps *steps);

#endif
