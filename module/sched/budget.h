/* SPDX-License-Identifier: GPL-2.0 */
/* The CPU budget, shared out so that the costliest targets are slowed first. */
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

#endif
