// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>
#include <linux/time64.h>

#include "base/growth.h"
#include "metrics/thinning.h"

/* The first walk cannot tell old bits from new, and takes those of at most this many pages. */
#define FIRST_WALK_PAGES (1UL << 20)

/*
 * A subset that would visit more than MOST_VISITS tables in a tick narrows by leaving tables out.
 * A review never leaves out so many that fewer than LEAST_VISITS remain.
 */
#define MOST_VISITS 2048
#define LEAST_VISITS 96

/* Reviews come this far apart.  Each flap, a widening that had to be undone soon, doubles that. */
#define REVIEW_NS NSEC_PER_SEC
#define MAX_FLAPS 7

/* In a lull, the allowance would pay for a subset this many times as wide, or for every page. */
#define LULL_FACTOR 8U

/* A lull brings no review while the debt is more than the allowance of this many seconds. */
#define MAX_DEBT_SECONDS 30

/*
 * Tables are left out only while that adds a standard error of at most one part in so many.
 * They are taken back in when the added error has doubled.
 */
#define TOLERANCE 100
/*
 * So many sampled pages in use give a 95% interval of about 2%, however they are scattered.  An mm
 * that cannot be exact samples no more than twice as many, even if its allowance would pay for that.
 */
#define ENOUGH_PAGES 8192

static u64 bits_at(const struct wsest_demand *demand, struct wsest_subset subset)
{
	return ((demand->page_bits >> subset.pages) + demand->table_bits) >> subset.tables;
}

/* The widest subset within @subset that takes no more than @limit bits, as far as one can. */
static struct wsest_subset narrowed(struct wsest_subset subset, const struct wsest_demand *demand,
				    u64 limit)
{
	while (bits_at(demand, subset) > limit) {
		const bool pages_left = subset.pages < WSEST_MAX_PAGE_ROUNDS;
		const bool by_table = !pages_left ||
				      demand->visits >> subset.tables > MOST_VISITS ||
				      demand->table_bits >> subset.tables > limit - limit / 4;

		if (by_table && subset.tables < WSEST_MAX_TABLE_ROUNDS)
			subset.tables++;
		else if (pages_left)
			subset.pages++;
		else
			break;
	}
	return subset;
}

static void set_sampled(struct wsest_thinning *thinning, struct wsest_subset subset)
{
	thinning->sampled = subset;
	thinning->counted = wsest_subset_common(thinning->counted, subset);
}

static void begin_periods(struct wsest_thinning *thinning)
{
	thinning->period = (struct wsest_period){ .start = thinning->last };
	thinning->lull = thinning->period;
}

static u64 review_ns(const struct wsest_thinning *thinning)
{
	return REVIEW_NS << thinning->flaps;
}

/* Before the first walk over @resident pages, or 0 if all are to be sampled. */
void wsest_thinning_start(struct wsest_thinning *thinning, u64 now, u64 resident)
{
	const struct wsest_demand all = { resident, .visits = resident / WSEST_BLOCK_PAGES };

	*thinning = (struct wsest_thinning){ .period.start = now, .lull.start = now };
	set_sampled(thinning, narrowed(WSEST_EXACT, &all, FIRST_WALK_PAGES));
}

/* A tick at @now covers @elapsed ns; a sleep before that has had none.  0 @bits_per_s is no limit. */
void wsest_thinning_begin_tick(struct wsest_thinning *thinning, u64 now, u64 elapsed,
			       u64 bits_per_s)
{
	const u64 earned = mul_u64_u64_div_u64(bits_per_s, now - thinning->last, NSEC_PER_SEC);

	thinning->limited = bits_per_s;
	thinning->burst = bits_per_s;
	thinning->credit = mul_u64_u64_div_u64(bits_per_s, elapsed, NSEC_PER_SEC) + 1;
	thinning->balance = min(thinning->balance + earned, thinning->burst + thinning->credit);
	thinning->debt = wsest_growth(thinning->debt, earned);
	thinning->last = now;
	thinning->tick = (struct wsest_demand){};
}

/**
 * wsest_thinning_charge() - pay for a visit
 * @thinning: the state
 * @page_bits: the bits that it took from single pages
 * @table_bits: and from a whole table or a huge page
 *
 * Return: whether the subset has narrowed, from the next visit on.
 */
bool wsest_thinning_charge(struct wsest_thinning *thinning, unsigned int page_bits,
			   unsigned int table_bits)
{
	const struct wsest_subset subset = thinning->sampled;
	struct wsest_demand *const tick = &thinning->tick;

	tick->page_bits += (u64)page_bits * wsest_subset_weight(subset);
	tick->table_bits += table_bits << subset.tables;
	tick->visits += 1U << subset.tables;
	thinning->balance -= min_t(u64, thinning->balance, page_bits + table_bits);
	if (thinning->balance || !thinning->limited || bits_at(tick, subset) <= thinning->credit)
		return false;

	set_sampled(thinning, narrowed(subset, tick, thinning->credit));
	if (thinning->widened)
		thinning->flaps = thinning->last - thinning->widened < 16 * review_ns(thinning) ?
					  min(thinning->flaps + 1, MAX_FLAPS) :
					  0;
	thinning->widened = 0;
	begin_periods(thinning);
	return !wsest_subset_equal(thinning->sampled, subset);
}

/*
 * A widening has cleared @bits that were set while their pages were left alone.  If the load
 * comes in bursts, the program will have to set them all again in the next one.
 */
void wsest_thinning_charge_widening(struct wsest_thinning *thinning, u64 bits)
{
	if (thinning->flaps)
		thinning->debt += bits;
}

static void add_tick(struct wsest_period *period, const struct wsest_demand *tick, u64 credit)
{
	period->ticks++;
	period->credit += credit;
	period->sum.page_bits += tick->page_bits;
	period->sum.table_bits += tick->table_bits;
	period->sum.visits += tick->visits;
	if (bits_at(tick, WSEST_EXACT) > bits_at(&period->peak, WSEST_EXACT))
		period->peak = *tick;
}

/* A wider subset must leave a tenth of the allowance to spare, or it would soon narrow again. */
static u64 usable(u64 bits)
{
	return bits * 9 / 10;
}

void wsest_thinning_end_tick(struct wsest_thinning *thinning)
{
	const struct wsest_subset subset = thinning->sampled;
	struct wsest_period *const lull = &thinning->lull;

	add_tick(&thinning->period, &thinning->tick, thinning->credit);
	add_tick(lull, &thinning->tick, thinning->credit);
	if (bits_at(&lull->sum, subset) * min(wsest_subset_weight(subset), LULL_FACTOR) >
	    usable(lull->credit))
		*lull = (struct wsest_period){ .start = thinning->last };
}

/* The ticks that are due for a review, or NULL. */
static const struct wsest_period *due_period(const struct wsest_thinning *thinning, u64 window)
{
	const struct wsest_period *const period = &thinning->period;
	const struct wsest_period *const lull = &thinning->lull;

	if (wsest_subset_is_exact(thinning->sampled))
		return NULL;
	if (lull->ticks && thinning->last >= lull->start + window &&
	    thinning->debt <= MAX_DEBT_SECONDS * thinning->burst)
		return lull;
	if (period->ticks && thinning->last >= period->start + review_ns(thinning) &&
	    !wsest_thinning_is_warming(thinning))
		return period;
	return NULL;
}

bool wsest_thinning_review_is_due(const struct wsest_thinning *thinning, u64 window)
{
	return due_period(thinning, window);
}

/*
 * How many times to halve the tables, of the @visits that an exact tick would make.  The more
 * alike the tables are, the more of them can be left out within the tolerance.
 */
static unsigned int table_rounds(unsigned int now, u64 visits,
				 const struct wsest_variance *variance)
{
	const u64 tolerated = variance->pages / TOLERANCE * (variance->pages / TOLERANCE);
	const u64 each = variance->clustering >> now;
	unsigned int rounds = now;

	if (rounds && (each << rounds) - each > 4 * tolerated)
		rounds--;
	while (rounds && visits >> rounds < LEAST_VISITS / 2)
		rounds--;
	if (rounds < now)
		return rounds;

	/* Until the pages that replace those tables have warmed up, the estimate rests on fewer. */
	while (rounds < WSEST_MAX_TABLE_ROUNDS && visits >> (rounds + 1) >= LEAST_VISITS &&
	       (each << (rounds + 1)) - each <= tolerated &&
	       (rounds == now || variance->total << (rounds + 1 - now) <= 4 * tolerated))
		rounds++;
	return rounds;
}

/* The demand of a period, and the bits that a subset may take of it. */
struct limits {
	struct wsest_demand mean;
	struct wsest_demand peak;
	u64 mean_bits;
	u64 peak_bits;
};

/* The subset that is in use may go on taking what it has been taking. */
static struct limits limits_of(const struct wsest_thinning *thinning,
			       const struct wsest_period *period)
{
	const u64 ticks = period->ticks, credit = usable(period->credit / ticks);
	const struct wsest_demand *const sum = &period->sum;
	struct limits limits = {
		{ sum->page_bits / ticks, sum->table_bits / ticks, sum->visits / ticks },
		period->peak,
	};

	limits.mean_bits = max(credit, bits_at(&limits.mean, thinning->sampled));
	limits.peak_bits =
		max(usable(thinning->burst) + credit, bits_at(&limits.peak, thinning->sampled));
	return limits;
}

static bool is_affordable(const struct limits *limits, struct wsest_subset subset)
{
	return bits_at(&limits->mean, subset) <= limits->mean_bits &&
	       bits_at(&limits->peak, subset) <= limits->peak_bits;
}

/* A subset as thin as the @old one may have a quarter too few, so that it does not come and go. */
static bool is_enough(struct wsest_subset subset, struct wsest_subset old, u64 pages)
{
	const unsigned int weight = wsest_subset_weight(subset);

	return pages / weight >=
	       (weight <= wsest_subset_weight(old) ? ENOUGH_PAGES * 3 / 4 : ENOUGH_PAGES);
}

/* Every page if that is affordable; else the thinnest subset that is enough, or the widest that is affordable. */
static struct wsest_subset best_subset(const struct limits *limits, struct wsest_subset old,
				       const struct wsest_variance *variance)
{
	struct wsest_subset subset = { 0, table_rounds(old.tables, limits->mean.visits, variance) };

	if (is_affordable(limits, WSEST_EXACT))
		return WSEST_EXACT;
	while (subset.tables && !is_enough(subset, old, variance->pages) &&
	       is_affordable(limits, (struct wsest_subset){ 0, subset.tables - 1 }))
		subset.tables--;
	while (subset.pages < WSEST_MAX_PAGE_ROUNDS &&
	       (!is_affordable(limits, subset) ||
		is_enough((struct wsest_subset){ subset.pages + 1, subset.tables }, old,
			  variance->pages)))
		subset.pages++;
	return is_affordable(limits, subset) ? subset : old;
}

/**
 * wsest_thinning_review() - fit the subset to the allowance, and to the precision that is wanted
 * @thinning: the state, with a review due
 * @window: the length of the window, in ns
 * @variance: of the working set, at the current subset
 *
 * Return: whether the subset has changed.
 */
bool wsest_thinning_review(struct wsest_thinning *thinning, u64 window,
			   const struct wsest_variance *variance)
{
	const struct limits limits = limits_of(thinning, due_period(thinning, window));
	const struct wsest_subset old = thinning->sampled;
	const struct wsest_subset subset = best_subset(&limits, old, variance);

	begin_periods(thinning);
	if (wsest_subset_weight(subset) < wsest_subset_weight(old))
		thinning->widened = thinning->last;
	set_sampled(thinning, subset);
	return !wsest_subset_equal(subset, old);
}
