/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The CPU budget.  It pays for samples, and for early attaches: with exit=sample, a new
 * process is attached at once, between two samples.  When the budget is used up, the costliest targets are slowed
 * first, and a new process waits for the next sample.
 */
#ifndef WSEST_SCHED_BUDGET_H
#define WSEST_SCHED_BUDGET_H

#include <linux/list.h>
#include <linux/types.h>

/* @cost: ns per sample, smoothed.  @demand: ns per second at the interval asked for. */
struct wsest_budget {
	struct list_head node;
	u64 cost;
	u64 demand;
};

unsigned int wsest_budget_percent(void);
void wsest_budget_join(struct wsest_budget *budget);
void wsest_budget_leave(struct wsest_budget *budget);
u64 wsest_budget_charge(struct wsest_budget *budget, u64 cost, u64 interval);

void wsest_budget_charge_early_attach(u64 cost);
bool wsest_budget_allows_early_attach(void);

#endif
