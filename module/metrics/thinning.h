/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Thinning samples only a subset of the pages.  This chooses the subset,
 * so that the program has to set no more accessed bits than it is allowed,
 * nor more than an estimate needs.
 *
 * A subset narrows at once, even within a tick: the pages that stay have their ages.  It
 * widens after a review, and in two steps: new pages are sampled for a window before they count.
 *
 * Reviews come at regular times, and less often while their widenings do not last.  A review
 * also comes as soon as the demand has been far below the allowance for one window, which
 * is called a lull.  A working set that shrinks is therefore exact again after two windows.
 */
#ifndef WSEST_METRICS_THINNING_H
#define WSEST_METRICS_THINNING_H

#include "metrics/variance.h"

/**
 * struct wsest_demand - what sampling every page would have taken
 * @page_bits: bits of single pages
 * @table_bits: bits of whole tables and huge pages, which only leaving tables out can spare
 * @visits: tables in use
 */
struct wsest_demand {
	u64 page_bits;
	u64 table_bits;
	u64 visits;
};

/**
 * struct wsest_period - the ticks that a review goes by
 * @start: the time at which the first of them began
 * @ticks: how many there were
 * @credit: their allowance
 * @sum: their demand
 * @peak: the demand of the busiest
 */
struct wsest_period {
	u64 start;
	u64 ticks;
	u64 credit;
	struct wsest_demand sum;
	struct wsest_demand peak;
};

/**
 * struct wsest_thinning - one address space's subset
 * @counted: the pages in the histogram
 * @sampled: those, and the ones that are warming up
 * @flaps: how often the subset had to narrow again soon after widening; it spaces the reviews
 * @limited: there is an allowance; otherwise the address space is to be exact
 * @last: the time of the last tick
 * @balance: bits that may be taken before the subset narrows
 * @burst: what it can save up: the allowance of one second
 * @credit: the allowance of the current tick
 * @tick: the demand in it so far
 * @period: the ticks since the last review
 * @lull: the latest ticks, as far back as their demand was far below the allowance
 * @debt: bits that repeated widenings have cleared, and that the allowance has not yet paid for
 * @widened: when the subset last widened
 */
struct wsest_thinning {
	struct wsest_subset counted;
	struct wsest_subset sampled;
	u8 flaps;
	bool limited;
	u64 last;
	u64 balance;
	u64 burst;
	u64 credit;
	struct wsest_demand tick;
	struct wsest_period period;
	struct wsest_period lull;
	u64 debt;
	u64 widened;
};

static inline bool wsest_thinning_is_on(const struct wsest_thinning *thinning)
{
	return !wsest_subset_is_exact(thinning->counted);
}

static inline bool wsest_thinning_is_warming(const struct wsest_thinning *thinning)
{
	return !wsest_subset_equal(thinning->counted, thinning->sampled);
}

void wsest_thinning_start(struct wsest_thinning *thinning, u64 now, u64 resident);
void wsest_thinning_begin_tick(struct wsest_thinning *thinning, u64 now, u64 elapsed,
			       u64 bits_per_s);
bool wsest_thinning_charge(struct wsest_thinning *thinning, unsigned int page_bits,
			   unsigned int table_bits);
void wsest_thinning_charge_widening(struct wsest_thinning *thinning, u64 bits);
void wsest_thinning_end_tick(struct wsest_thinning *thinning);
bool wsest_thinning_review_is_due(const struct wsest_thinning *thinning, u64 window);
bool wsest_thinning_review(struct wsest_thinning *thinning, u64 window,
			   const struct wsest_variance *variance);

#endif
