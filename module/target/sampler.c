// SPDX-License-Identifier: GPL-2.0
#include <linux/freezer.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/sched/task.h>

#include "base/alloc.h"
#include "base/stats.h"
#include "sched/budget.h"
#include "target/figures.h"
#include "target/hooks.h"
#include "target/sampler.h"

#define TIMER_SLACK_NS (200 * NSEC_PER_USEC)

/**
 * struct sampler - a thread's own state
 * @target: its target, which outlives the thread
 * @primed: completed after the first walk; on the starter's stack
 * @budget: its share of the CPU
 * @last: the time of the last sample
 * @charged: the thread's CPU time that has been counted
 * @sample: scratch space
 */
struct sampler {
	struct wsest_target *target;
	struct completion *primed;
	struct wsest_budget budget;
	u64 last;
	u64 charged;
	struct wsest_sample sample;
};

/* The scheduler's own account of this thread, which is exact just after a sleep. */
static u64 charge(struct sampler *sampler)
{
	const u64 cost = READ_ONCE(current->se.sum_exec_runtime) - sampler->charged;

	sampler->charged += cost;
	WRITE_ONCE(sampler->target->cpu_ns, sampler->charged);
	wsest_stat_add(WSEST_STAT_CPU_NS, cost);
	return cost;
}

/* Sleep until a period after the last sample.  Return: false if told to stop. */
static bool wait_for_turn(struct sampler *sampler)
{
	struct wsest_target *const target = sampler->target;

	for (;;) {
		ktime_t due;

		set_current_state(TASK_IDLE | TASK_FREEZABLE);
		due = sampler->last + READ_ONCE(target->period);
		if (kthread_should_stop() || ktime_get() >= due)
			break;
		if (!xchg(&target->members.announced, false))
			schedule_hrtimeout_range(&due, TIMER_SLACK_NS, HRTIMER_MODE_ABS);
		__set_current_state(TASK_RUNNING);
		try_to_freeze();
		/* A process may be gone by the next sample: link it now. */
		if (target->inbox.at_exit)
			wsest_sample_follow(target);
	}
	__set_current_state(TASK_RUNNING);
	return !kthread_should_stop();
}

/*
 * A sample that is about on time bears the time at which it was due, so that ages
 * are whole intervals and a window's edge cuts through none of them.
 */
static u64 stamp(const struct sampler *sampler, u64 interval)
{
	const u64 elapsed = ktime_get_ns() - sampler->last;

	return sampler->last + max(div64_u64(elapsed + interval / 4, interval), 1ULL) * interval;
}

static bool take_sample(struct sampler *sampler, bool first)
{
	struct wsest_target *const target = sampler->target;
	const u64 interval = wsest_target_interval(target);
	const u64 period = READ_ONCE(target->period);
	const u64 cost = charge(sampler);
	const u64 now = stamp(sampler, interval);
	const u64 elapsed = now - sampler->last;
	/* The first walk is paid once, and says nothing of those to come. */
	const u64 next = wsest_budget_charge(&sampler->budget, first ? 0 : cost, interval);

	if (elapsed > period)
		wsest_stat_add(WSEST_STAT_OVERRUNS, 1);
	/* A new interval, written meanwhile, wins. */
	cmpxchg64(&target->period, period, next);
	sampler->last = now;
	/* One missed turn is jitter, unless it is large beside the window. */
	return wsest_sample_take(target, &sampler->sample, now,
				 period > interval ||
					 (!first && elapsed > 2 * interval &&
					  elapsed > READ_ONCE(target->window.length) / 4));
}

static int run(void *data)
{
	struct sampler *const sampler = data;
	struct wsest_target *const target = sampler->target;
	bool first = true;

	set_freezable();
	wsest_budget_join(&sampler->budget);
	wsest_sample_prime(target, &sampler->sample);
	complete(sampler->primed);

	while (wait_for_turn(sampler) && take_sample(sampler, first))
		first = false;

	wsest_budget_leave(&sampler->budget);
	wsest_hooks_remove(&target->members);
	mutex_lock(&target->lock);
	wsest_target_release_memory(target);
	mutex_unlock(&target->lock);
	charge(sampler);
	wsest_free(sampler, sizeof(*sampler));
	return 0;
}

/* Returns after the first walk, so that every use from then on counts. */
int wsest_sampler_start(struct wsest_target *target)
{
	struct sampler *const sampler = wsest_alloc(sizeof(*sampler));
	DECLARE_COMPLETION_ONSTACK(primed);
	struct task_struct *thread;
	int error;

	if (!sampler)
		return -ENOMEM;
	sampler->target = target;
	sampler->primed = &primed;
	sampler->last = target->started;

	thread = kthread_create(run, sampler, "wsest/%s", target->name);
	if (IS_ERR(thread)) {
		wsest_free(sampler, sizeof(*sampler));
		return PTR_ERR(thread);
	}
	/* The thread ends by itself when its target exits. */
	target->members.sampler = get_task_struct(thread);

	error = wsest_hooks_add(&target->members);
	if (error) {
		wsest_sampler_stop(target);
		wsest_free(sampler, sizeof(*sampler));
		return error;
	}
	wake_up_process(thread);
	wait_for_completion(&primed);
	return 0;
}

void wsest_sampler_stop(struct wsest_target *target)
{
	kthread_stop(target->members.sampler);
	put_task_struct(target->members.sampler);
}

/* The interval has changed. */
void wsest_sampler_reschedule(struct wsest_target *target)
{
	wake_up_process(target->members.sampler);
}
