/* SPDX-License-Identifier: GPL-2.0 */
/* One sample of one target, from its members' page tables to its figures. */
#ifndef WSEST_TARGET_FIGURES_H
#define WSEST_TARGET_FIGURES_H

#include "target/target.h"

/* Too large for the stack; the sampler keeps one. */
struct wsest_sample {
	struct wsest_tally tally;
	struct wsest_tally part;
	struct wsest_profile scratch;
	struct wsest_news news;
};

void wsest_sample_follow(struct wsest_target *target);
void wsest_sample_prime(struct wsest_target *target, struct wsest_sample *sample);
bool wsest_sample_take(struct wsest_target *target, struct wsest_sample *sample, u64 now,
		       bool stretched);

#endif
