// SPDX-License-Identifier: GPL-2.0
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/moduleparam.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>

#include "base/fair.h"
#include "sched/budget.h"

#define MAX_PERCENT 10000
#define SMOOTHING 8

/* Working out the fair cap looks at every target, so it is kept for this long for each target. */
#define CAP_VALID_NS (500 * NSEC_PER_USEC)

static unsigned int cpu_budget_percent = 5;

static int set_percent(const char *text, const struct kernel_param *parameter)
{
	return param_set_uint_minmax(text, parameter, 1, MAX_PERCENT);
}

static const struct kernel_param_ops percent_ops = { .set = set_percent, .get = param_get_uint };
module_param_cb(cpu_budget_percent, &percent_ops, &cpu_budget_percent, 0600);
MODULE_PARM_DESC(cpu_budget_percent, "CPU time for sampling, in percent of one CPU (default 5)");

static DEFINE_MUTEX(lock);
static LIST_HEAD(budgets);
static unsigned int budget_count;
static u64 total_demand;
static u64 cached_cap, cap_expires;

/* The cost of early attaches in about the last second.  The fork tracepoint reads it. */
static DEFINE_SPINLOCK(early_attach_lock);
static u64 early_attach_ns, early_attach_at;

unsigned int wsest_budget_percent(void)
{
	return READ_ONCE(cpu_budget_percent);
}

void wsest_budget_join(struct wsest_budget *budget)
{
	mutex_lock(&lock);
	list_add(&budget->node, &budgets);
	budget_count++;
	mutex_unlock(&lock);
}

void wsest_budget_leave(struct wsest_budget *budget)
{
	mutex_lock(&lock);
	list_del(&budget->node);
	budget_count--;
	WRITE_ONCE(total_demand, total_demand - budget->demand);
	mutex_unlock(&lock);
}

/* Return: the CPU time that all targets together may take, in ns a second. */
static u64 total_supply(void)
{
	return wsest_budget_percent() * (NSEC_PER_SEC / 100);
}

static u64 add_early_attach(u64 cost)
{
	u64 elapsed, recent;

	spin_lock(&early_attach_lock);
	elapsed = ktime_get_ns() - early_attach_at;
	early_attach_at += elapsed;
	early_attach_ns -= mul_u64_u64_div_u64(early_attach_ns, min_t(u64, elapsed, NSEC_PER_SEC),
					       NSEC_PER_SEC);
	early_attach_ns += cost;
	recent = early_attach_ns;
	spin_unlock(&early_attach_lock);
	return recent;
}

void wsest_budget_charge_early_attach(u64 cost)
{
	add_early_attach(cost);
}

/* Early attaches get what the samples leave of the budget, and at least half.  Does not sleep. */
bool wsest_budget_allows_early_attach(void)
{
	const u64 supply = total_supply();

	return add_early_attach(0) < supply - min(READ_ONCE(total_demand), supply / 2);
}

/* The most CPU time that one target may take.  From a cap of 0, each round can only raise it. */
static u64 fair_cap(u64 supply)
{
	u64 cap = 0;

	lockdep_assert_held(&lock);

	for (;;) {
		struct wsest_fair_round round = { .cap = cap };
		const struct wsest_budget *budget;

		list_for_each_entry(budget, &budgets, node)
			wsest_fair_claim(&round, budget->demand);
		if (wsest_fair_next_cap(&round, supply) <= cap)
			return max(cap, 1ULL);
		cap = wsest_fair_next_cap(&round, supply);
	}
}

/**
 * wsest_budget_charge() - pay for a sample
 * @budget: the target's
 * @cost: the CPU time that it took
 * @interval: the interval asked for
 *
 * Return: the time until the next sample: a whole number of intervals.
 */
u64 wsest_budget_charge(struct wsest_budget *budget, u64 cost, u64 interval)
{
	const u64 before = budget->demand;
	u64 supply = total_supply(), stretch = 1;

	if (READ_ONCE(early_attach_ns))
		supply -= min(add_early_attach(0), supply / 2);

	mutex_lock(&lock);
	budget->cost = budget->cost - budget->cost / SMOOTHING + cost / SMOOTHING;
	budget->demand = mul_u64_u64_div_u64(budget->cost, NSEC_PER_SEC, interval);
	WRITE_ONCE(total_demand, total_demand - before + budget->demand);
	if (total_demand > supply) {
		const u64 now = ktime_get_ns();

		if (now >= cap_expires) {
			cached_cap = fair_cap(supply);
			cap_expires = now + budget_count * CAP_VALID_NS;
		}
		stretch = max(DIV64_U64_ROUND_UP(budget->demand, cached_cap), 1ULL);
	}
	mutex_unlock(&lock);
	return stretch * interval;
}
