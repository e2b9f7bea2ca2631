/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A target's budget of accessed bits, shared out among its members.  Those that need little
 * get all that they need, and so stay exact; the others get equal parts of the rest.
 */
#ifndef WSEST_TARGET_BIT_BUDGET_H
#define WSEST_TARGET_BIT_BUDGET_H

#include "base/fair.h"
#include "mm/tracked_mm.h"

#define WSEST_MAX_BITS_PER_S (1ULL << 40)

/**
 * struct wsest_bit_budget - the budget; only the target's sampler changes it
 * @terms: what each member goes by
 * @max_bits_per_s: for the whole target, or 0
 * @busy_ns: the members' CPU time in a second, smoothed
 * @bits_per_s: the bits that they lose, likewise
 * @round: the members' claims in the current sample, in bits
 * @active: how many members have made one
 * @demand: the sum of those claims
 * @demand_before: what is remembered of that sum in earlier samples
 */
struct wsest_bit_budget {
	struct wsest_terms terms;
	u64 max_bits_per_s;
	u64 busy_ns;
	u64 bits_per_s;
	struct wsest_fair_round round;
	unsigned int active;
	u64 demand;
	u64 demand_before;
};

void wsest_bit_budget_init(struct wsest_bit_budget *budget, u64 bits_per_s, u64 bits_per_cpu_s);
void wsest_bit_budget_begin(struct wsest_bit_budget *budget, u64 elapsed, u64 stretch, u64 window);
void wsest_bit_budget_claim(struct wsest_bit_budget *budget, u64 demand);
void wsest_bit_budget_finish(struct wsest_bit_budget *budget, u64 bits, u64 busy_ns, u64 elapsed,
			     u64 watched);
u64 wsest_bit_budget_bits_per_cpu_s(const struct wsest_bit_budget *budget);
u64 wsest_bit_budget_exact_period(const struct wsest_bit_budget *budget);

#endif
