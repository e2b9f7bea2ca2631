// SPDX-License-Identifier: GPL-2.0
#include "target/ration.h"

/* A target that keeps less than one CPU busy counts as keeping one. */
static u64 busy_ns(const struct wsest_ration *ration)
{
	return max_t(u64, ration->busy_ns, NSEC_PER_SEC);
}

/* In bits a second, for all members; 0 if there is no limit. */
static u64 supply(const struct wsest_ration *ration)
{
	return min_not_zero(ration->max_bits_per_s,
			    mul_u64_u64_div_u64(ration->terms.bits_per_cpu_s, busy_ns(ration),
						NSEC_PER_SEC));
}

/* Either limit may be 0, for none. */
void wsest_ration_init(struct wsest_ration *ration, u64 bits_per_s, u64 bits_per_cpu_s)
{
	ration->max_bits_per_s = bits_per_s;
	ration->terms.bits_per_cpu_s = bits_per_cpu_s;
	ration->terms.divisor = 1;
	ration->terms.bits_per_s = supply(ration);
}

/* Before the members are sampled, @elapsed ns after the last time, and every @stretch intervals. */
void wsest_ration_begin(struct wsest_ration *ration, u64 elapsed, u64 stretch, u64 window)
{
	/*
	 * At the full rate a later sample would take more bits, cost more, and come later still.
	 * The root ends that spiral, and gives up less precision than the whole stretch would.
	 */
	WRITE_ONCE(ration->terms.divisor, int_sqrt(stretch));
	WRITE_ONCE(ration->terms.window, window);
	ration->fair_bits = mul_u64_u64_div_u64(ration->terms.bits_per_s, elapsed,
						NSEC_PER_SEC * ration->terms.divisor);
	ration->modest_bits = 0;
	ration->active = 0;
	ration->hungry = 0;
}

/* Following every page of one member would have taken @demand bits. */
void wsest_ration_claim(struct wsest_ration *ration, u64 demand)
{
	ration->active++;
	if (demand > ration->fair_bits)
		ration->hungry++;
	else
		ration->modest_bits += demand;
}

/* Move the mean rate over the last @span ns on, by @amount in @elapsed ns. */
static void smooth(u64 *per_s, u64 amount, u64 elapsed, u64 span)
{
	*per_s = mul_u64_u64_div_u64(*per_s, span - elapsed, span) +
		 mul_u64_u64_div_u64(amount, NSEC_PER_SEC, span);
}

/**
 * wsest_ration_finish() - work out the next sample's parts
 * @ration: the budget
 * @bits: taken since the last sample
 * @busy_ns: the members' CPU time since then
 * @elapsed: the wall time since then
 * @watched: and since the start
 *
 * One step a sample comes to rest within a few, and needs no second pass over the members.
 */
void wsest_ration_finish(struct wsest_ration *ration, u64 bits, u64 busy_ns, u64 elapsed,
			 u64 watched)
{
	const u64 span = max(min_t(u64, watched, NSEC_PER_SEC), elapsed);
	const u64 modest = mul_u64_u64_div_u64(ration->modest_bits,
					       NSEC_PER_SEC * ration->terms.divisor, elapsed);
	u64 all, part;

	smooth(&ration->bits_per_s, bits, elapsed, span);
	smooth(&ration->busy_ns, busy_ns, elapsed, span);
	all = supply(ration);
	if (!all)
		return;
	if (ration->hungry)
		part = wsest_growth(all, modest) / ration->hungry;
	else
		part = modest <= all ? all : 0;
	WRITE_ONCE(ration->terms.bits_per_s, max3(part, all / max(ration->active, 1U), 1ULL));
}

/* What the members pay: bits that they have to set again, for each second of CPU time. */
u64 wsest_ration_bits_per_cpu_s(const struct wsest_ration *ration)
{
	return mul_u64_u64_div_u64(ration->bits_per_s, NSEC_PER_SEC, busy_ns(ration));
}
