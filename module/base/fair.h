/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Max-min fair sharing.  Every claimant gets what it asks for, up to one common cap.  The cap
 * is as high as the supply allows, so what the modest ones leave goes to the others.
 *
 * The cap is found by iteration.  Each round sorts the claims by the cap so far, and divides
 * what the modest claims leave among the rest.  That converges to the fair cap in a few rounds.
 */
#ifndef WSEST_BASE_FAIR_H
#define WSEST_BASE_FAIR_H

#include "base/growth.h"

/**
 * struct wsest_fair_round - one round of the iteration
 * @cap: the cap so far
 * @modest: the sum of the claims that are within it
 * @hungry: how many claims are above it
 */
struct wsest_fair_round {
	u64 cap;
	u64 modest;
	u64 hungry;
};

static inline void wsest_fair_claim(struct wsest_fair_round *round, u64 demand)
{
	if (demand > round->cap)
		round->hungry++;
	else
		round->modest += demand;
}

/* After all claims: the next round's cap.  If every claim is met, that is all of @supply. */
static inline u64 wsest_fair_next_cap(const struct wsest_fair_round *round, u64 supply)
{
	if (round->hungry)
		return wsest_growth(supply, round->modest) / round->hungry;
	return round->modest <= supply ? supply : 0;
}

#endif
