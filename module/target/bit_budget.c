// SPDX-License-Identifier: GPL-2.0
#include "target/bit_budget.h"

/* A target that keeps less than one CPU busy counts as keeping one. */
static u64 busy_ns(const struct wsest_bit_budget *budget)
{
	return max_t(u64, budget->busy_ns, NSEC_PER_SEC);
}

/* Return: the bits a second that all members together may take, or 0 if there is no limit. */
static u64 supply(const struct wsest_bit_budget *budget)
{
	return min_not_zero(budget->max_bits_per_s,
			    mul_u64_u64_div_u64(budget->terms.bits_per_cpu_s, busy_ns(budget),
						NSEC_PER_SEC));
}

/* Either limit may be 0, for none. */
void wsest_bit_budget_init(struct wsest_bit_budget *budget, u64 bits_per_s, u64 bits_per_cpu_s)
{
	budget->max_bits_per_s = bits_per_s;
	budget->terms.bits_per_cpu_s = bits_per_cpu_s;
	budget->terms.divisor = 1;
	budget->terms.bits_per_s = supply(budget);
}

/* Before the members are sampled, @elapsed ns after the last time, and @stretch times as late as planned. */
void wsest_bit_budget_begin(struct wsest_bit_budget *budget, u64 elapsed, u64 stretch, u64 window)
{
	/*
	 * When the CPU budget delays a sample, more bits have been set by then.  If it took them
	 * all, it would cost more, and the next would be delayed further.  Dividing the rate by
	 * the square root of the delay ends that spiral, and keeps more precision than dividing
	 * by the delay itself would.  The root is rounded up, so that the least delay counts too.
	 */
	WRITE_ONCE(budget->terms.divisor, int_sqrt(stretch - 1) + 1);
	WRITE_ONCE(budget->terms.window, window);
	budget->round = (struct wsest_fair_round){
		.cap = mul_u64_u64_div_u64(budget->terms.bits_per_s, elapsed,
					   NSEC_PER_SEC * budget->terms.divisor),
	};
	budget->active = 0;
	budget->demand_before = max(budget->demand, budget->demand_before) / 2;
	budget->demand = 0;
}

/* Sampling every page of one member would have taken @demand bits. */
void wsest_bit_budget_claim(struct wsest_bit_budget *budget, u64 demand)
{
	budget->active++;
	budget->demand += demand;
	wsest_fair_claim(&budget->round, demand);
}

/* Update a mean rate over the last @span ns with @amount, which came in @elapsed ns. */
static void smooth(u64 *per_s, u64 amount, u64 elapsed, u64 span)
{
	*per_s = mul_u64_u64_div_u64(*per_s, span - elapsed, span) +
		 mul_u64_u64_div_u64(amount, NSEC_PER_SEC, span);
}

/**
 * wsest_bit_budget_finish() - work out each member's cap for the next sample
 * @budget: the budget
 * @bits: taken since the last sample
 * @busy_ns: the members' CPU time since then
 * @elapsed: the wall time since then
 * @watched: and since the start
 *
 * Each sample is one round of the iteration in base/fair.h.  The cap therefore converges to the
 * fair one within a few samples, and no sample needs a second pass over the members.
 */
void wsest_bit_budget_finish(struct wsest_bit_budget *budget, u64 bits, u64 busy_ns, u64 elapsed,
			     u64 watched)
{
	const u64 span = max(min_t(u64, watched, NSEC_PER_SEC), elapsed);
	u64 all;

	smooth(&budget->bits_per_s, bits, elapsed, span);
	smooth(&budget->busy_ns, busy_ns, elapsed, span);
	all = supply(budget);
	if (!all)
		return;
	/* The claims were for this sample's time, and the supply is for a second. */
	budget->round.modest = mul_u64_u64_div_u64(budget->round.modest,
						   NSEC_PER_SEC * budget->terms.divisor, elapsed);
	WRITE_ONCE(budget->terms.bits_per_s, max3(wsest_fair_next_cap(&budget->round, all),
						  all / max(budget->active, 1U), 1ULL));
}

/* What the members pay: bits that they have to set again, for each second of CPU time. */
u64 wsest_bit_budget_bits_per_cpu_s(const struct wsest_bit_budget *budget)
{
	return mul_u64_u64_div_u64(budget->bits_per_s, NSEC_PER_SEC, busy_ns(budget));
}

/*
 * How far apart the samples must be, in ns, for the budget to pay for every page with a tenth to
 * spare.  Earlier samples count for half as much each, so that a brief lull does not shorten it.
 */
u64 wsest_bit_budget_exact_period(const struct wsest_bit_budget *budget)
{
	const u64 demand = max(budget->demand, budget->demand_before);

	return supply(budget) ? mul_u64_u64_div_u64(demand, NSEC_PER_SEC * 10 / 9, supply(budget)) :
				0;
}
