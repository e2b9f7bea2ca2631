/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The threads that do the module's work.  A few workers run every target's job when
 * it is due, and never wait for a process.  What may have to wait is deferred work.
 */
#ifndef WSEST_SCHED_POOL_H
#define WSEST_SCHED_POOL_H

#include <linux/timerqueue.h>
#include <linux/workqueue.h>

#define WSEST_WORKERS 4
#define WSEST_JOB_DONE U64_MAX

/* @billed_ns: the part of the thread's CPU time that wsest_worker_bill() has given out. */
struct wsest_worker {
	unsigned int index;
	struct task_struct *thread;
	u64 billed_ns;
};

/**
 * struct wsest_job - something to run again and again, on one worker at a time
 * @node: in the pool's queue, unless it is running
 * @run: returns the time of its next run.  After %WSEST_JOB_DONE the pool does not
 *       touch the job again, and a kick does nothing
 * @running: a worker has it, or it is done
 * @kicked: it is to run again at once, whatever @run returns
 */
struct wsest_job {
	struct timerqueue_node node;
	u64 (*run)(struct wsest_job *job, struct wsest_worker *worker);
	bool running;
	bool kicked;
};

extern struct workqueue_struct *wsest_deferred_work;

int wsest_pool_init(void);
void wsest_pool_exit(void);

void wsest_job_init(struct wsest_job *job,
		    u64 (*run)(struct wsest_job *job, struct wsest_worker *worker));
void wsest_job_start(struct wsest_job *job);
void wsest_job_kick(struct wsest_job *job);

u64 wsest_thread_cpu_ns(void);
u64 wsest_worker_bill(struct wsest_worker *worker);

#endif
