/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A target's budget of accessed bits, shared out among its members.  Those that need little
 * get all that they need, and so stay exact; the others get equal parts of the rest.
 */
#ifndef WSEST_TARGET_RATION_H
#define WSEST_TARGET_RATION_H

#include "mm/tracked_mm.h"

#define WSEST_MAX_BITS_PER_S (1ULL << 40)

/**
 * struct wsest_ration - the budget; only the target's sampler changes it
 * @terms: what each member goes by
 * @max_bits_per_s: for the whole target, or 0
 * @busy_ns: the members' CPU time in a second, smoothed
 * @bits_per_s: the bits that they lose, likewise
 * @fair_bits: one part, for the time that the current sample covers
 * @modest_bits: the demand of the members that need no more than that
 * @active: how many members have some demand
 * @hungry: how many of them need more
 */
struct wsest_ration {
	struct wsest_terms terms;
	u64 max_bits_per_s;
	u64 busy_ns;
	u64 bits_per_s;
	u64 fair_bits;
	u64 modest_bits;
	unsigned int active;
	unsigned int hungry;
};

void wsest_ration_init(struct wsest_ration *ration, u64 bits_per_s, u64 bits_per_cpu_s);
void wsest_ration_begin(struct wsest_ration *ration, u64 elapsed, u64 stretch, u64 window);
void wsest_ration_claim(struct wsest_ration *ration, u64 demand);
void wsest_ration_finish(struct wsest_ration *ration, u64 bits, u64 busy_ns, u64 elapsed,
			 u64 watched);
u64 wsest_ration_bits_per_cpu_s(const struct wsest_ration *ration);

#endif
