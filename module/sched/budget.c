// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>
#include <linux/moduleparam.h>
#include <linux/mutex.h>
#include <linux/time64.h>

#include "sched/budget.h"

#define MAX_PERCENT 10000
#define SMOOTHING 8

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
static u64 total_demand;

unsigned int wsest_budget_percent(void)
{
	return READ_ONCE(cpu_budget_percent);
}

void wsest_budget_join(struct wsest_budget *budget)
{
	mutex_lock(&lock);
	list_add(&budget->node, &budgets);
	mutex_unlock(&lock);
}

void wsest_budget_leave(struct wsest_budget *budget)
{
	mutex_lock(&lock);
	list_del(&budget->node);
	total_demand -= budget->demand;
	mutex_unlock(&lock);
}

/* The most that one target may take: those that want less leave their part to the rest. */
static u64 fair_share(u64 supply)
{
	u64 share = 0;

	lockdep_assert_held(&lock);

	for (;;) {
		const struct wsest_budget *budget;
		u64 left = supply, hungry = 0;

		list_for_each_entry(budget, &budgets, node) {
			if (budget->demand <= share)
				left -= min(left, budget->demand);
			else
				hungry++;
		}
		if (!hungry || left / hungry <= share)
			return max(share, 1ULL);
		share = left / hungry;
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
	const u64 supply = wsest_budget_percent() * (NSEC_PER_SEC / 100);
	u64 stretch = 1;

	mutex_lock(&lock);
	budget->cost = budget->cost - budget->cost / SMOOTHING + cost / SMOOTHING;
	total_demand -= budget->demand;
	budget->demand = mul_u64_u64_div_u64(budget->cost, NSEC_PER_SEC, interval);
	total_demand += budget->demand;
	if (total_demand > supply)
		stretch = max(DIV64_U64_ROUND_UP(budget->demand, fair_share(supply)), 1ULL);
	mutex_unlock(&lock);
	return stretch * interval;
}
