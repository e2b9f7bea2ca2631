// SPDX-License-Identifier: GPL-2.0
#include <linux/freezer.h>
#include <linux/kthread.h>

#include "base/compat.h"
#include "base/stats.h"
#include "sched/pool.h"

/* A worker takes due jobs one after another.  One that waits this long gets a second worker. */
#define HANDOVER_NS (2 * NSEC_PER_MSEC)
#define MAX_DEFERRED_THREADS 8

struct workqueue_struct *wsest_deferred_work;

static DEFINE_SPINLOCK(queue_lock);
static struct timerqueue_head queue;
static struct hrtimer alarm;
static DECLARE_WAIT_QUEUE_HEAD(idle_first);
static DECLARE_WAIT_QUEUE_HEAD(idle_others);
static struct wsest_worker workers[WSEST_WORKERS];

/* The first idle worker is always the one to be woken, so that the ages stay in one CPU's cache. */
static void wake_a_worker(void)
{
	wake_up(wq_has_sleeper(&idle_first) ? &idle_first : &idle_others);
}

static enum hrtimer_restart on_alarm(struct hrtimer *timer)
{
	wake_a_worker();
	return HRTIMER_NORESTART;
}

static void enqueue(struct wsest_job *job, u64 due)
{
	lockdep_assert_held(&queue_lock);

	job->node.expires = job->kicked ? 0 : due;
	job->running = false;
	job->kicked = false;
	timerqueue_add(&queue, &job->node);
}

/* Return: a job that is due, or NULL.  In both cases the alarm is set for the next job. */
static struct wsest_job *dequeue(void)
{
	const ktime_t now = ktime_get();
	struct wsest_job *job = NULL;
	struct timerqueue_node *next;

	spin_lock(&queue_lock);
	next = timerqueue_getnext(&queue);
	if (next && next->expires <= now) {
		job = container_of(next, struct wsest_job, node);
		job->running = true;
		timerqueue_del(&queue, next);
		next = timerqueue_getnext(&queue);
	}
	if (next) {
		const ktime_t when = job ? max_t(ktime_t, next->expires, now + HANDOVER_NS) :
					   next->expires;
		const ktime_t set = hrtimer_get_expires(&alarm);

		/* Setting a timer costs as much as a small job, so within a batch an early alarm is left as it is. */
		if (!hrtimer_is_queued(&alarm) || (job ? set > when : set != when))
			hrtimer_start(&alarm, when, HRTIMER_MODE_ABS);
	}
	spin_unlock(&queue_lock);
	return job;
}

static int worker_main(void *data)
{
	wait_queue_head_t *const idle = data == workers ? &idle_first : &idle_others;

	set_freezable();
	while (!kthread_should_stop()) {
		struct wsest_job *job = NULL;
		u64 due;

		wait_event_freezable_exclusive(*idle, kthread_should_stop() || (job = dequeue()));
		if (!job)
			continue;
		due = job->run(job, data);
		if (due != WSEST_JOB_DONE) {
			spin_lock(&queue_lock);
			enqueue(job, due);
			spin_unlock(&queue_lock);
		}
		try_to_freeze();
	}
	return 0;
}

/* A kick that comes before wsest_job_start() is harmless. */
void wsest_job_init(struct wsest_job *job,
		    u64 (*run)(struct wsest_job *job, struct wsest_worker *worker))
{
	*job = (struct wsest_job){ .run = run, .running = true };
	timerqueue_init(&job->node);
}

void wsest_job_start(struct wsest_job *job)
{
	spin_lock(&queue_lock);
	enqueue(job, 0);
	spin_unlock(&queue_lock);
	wake_a_worker();
}

/* Have @job run now, or once more if it is running.  Does not sleep. */
void wsest_job_kick(struct wsest_job *job)
{
	bool queued;

	spin_lock(&queue_lock);
	queued = !job->running;
	job->kicked = true;
	if (queued) {
		timerqueue_del(&queue, &job->node);
		enqueue(job, 0);
	}
	spin_unlock(&queue_lock);
	if (queued)
		wake_a_worker();
}

/* This thread's CPU time.  The scheduler's count lags by up to a tick, until it is called. */
u64 wsest_thread_cpu_ns(void)
{
	schedule();
	return READ_ONCE(current->se.sum_exec_runtime);
}

/* The CPU time that the calling worker has used since it last asked, waking up included. */
u64 wsest_worker_bill(struct wsest_worker *worker)
{
	const u64 cost = wsest_thread_cpu_ns() - worker->billed_ns;

	worker->billed_ns += cost;
	wsest_stat_add(WSEST_STAT_CPU_NS, cost);
	return cost;
}

int wsest_pool_init(void)
{
	wsest_deferred_work = alloc_workqueue("wsest", WQ_UNBOUND, MAX_DEFERRED_THREADS);
	if (!wsest_deferred_work)
		return -ENOMEM;
	timerqueue_init_head(&queue);
	wsest_hrtimer_setup(&alarm, on_alarm);

	for (unsigned int i = 0; i < WSEST_WORKERS; i++) {
		struct task_struct *thread;

		workers[i].index = i;
		thread = kthread_run(worker_main, &workers[i], "wsest-pool/%u", i);
		if (IS_ERR(thread)) {
			wsest_pool_exit();
			return PTR_ERR(thread);
		}
		workers[i].thread = thread;
	}
	return 0;
}

/* Every job is done, and no deferred work waits for a timer or a grace period. */
void wsest_pool_exit(void)
{
	for (unsigned int i = 0; i < WSEST_WORKERS && workers[i].thread; i++)
		kthread_stop(workers[i].thread);
	hrtimer_cancel(&alarm);
	destroy_workqueue(wsest_deferred_work);
}
