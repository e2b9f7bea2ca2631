/* SPDX-License-Identifier: GPL-2.0 */
/* From what one sample has found to a target's figures. */
#ifndef WSEST_TARGET_FIGURES_H
#define WSEST_TARGET_FIGURES_H

#include "target/target.h"

/**
 * struct wsest_sample - one sample of one target; too large for the stack
 * @turn: its time, and what the members said as they were sampled
 * @adder: their sum
 * @ages: their age profile
 * @scratch: for @adder
 * @tally: the uses since the last sample
 * @with_cache: the same, with those of the page cache
 */
struct wsest_sample {
	struct wsest_turn turn;
	struct wsest_adder adder;
	struct wsest_profile ages;
	struct wsest_profile scratch;
	struct wsest_tally tally;
	struct wsest_tally with_cache;
};

void wsest_figures_take_totals(struct wsest_target *target, struct wsest_sample *sample);
void wsest_figures_update(struct wsest_target *target, struct wsest_sample *sample);

#endif
