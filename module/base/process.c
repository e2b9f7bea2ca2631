// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>

#include "base/process.h"

static void add_io(struct wsest_usage *usage, const struct task_io_accounting *io)
{
#ifdef CONFIG_TASK_XACCT
	usage->read_bytes += READ_ONCE(io->rchar);
	usage->written_bytes += READ_ONCE(io->wchar);
#endif
}

/*
 * The sums are taken without locks, so an exiting thread may count twice or not
 * at all for one call.  Return: false if the process has been reaped.
 */
bool wsest_process_usage(struct pid *pid, struct wsest_usage *usage)
{
	struct task_struct *leader, *thread;

	rcu_read_lock();
	leader = pid_task(pid, PIDTYPE_TGID);
	if (leader) {
		const struct signal_struct *const dead = leader->signal;

		*usage = (struct wsest_usage){
			.cpu_ns = READ_ONCE(dead->sum_sched_runtime),
			.faults = READ_ONCE(dead->min_flt) + READ_ONCE(dead->maj_flt),
		};
		add_io(usage, &dead->ioac);
		for_each_thread(leader, thread) {
			usage->cpu_ns += READ_ONCE(thread->se.sum_exec_runtime);
			usage->faults += READ_ONCE(thread->min_flt) + READ_ONCE(thread->maj_flt);
			usage->running |= READ_ONCE(thread->on_cpu);
			usage->threads++;
			add_io(usage, &thread->ioac);
		}
	}
	rcu_read_unlock();
	return leader;
}

/* Under RCU: a thread with an address space.  The main one may exit before the others. */
struct task_struct *wsest_process_thread(struct pid *pid)
{
	struct task_struct *const leader = pid_task(pid, PIDTYPE_TGID);
	struct task_struct *thread;

	if (!leader)
		return NULL;
	for_each_thread(leader, thread)
		if (READ_ONCE(thread->mm))
			return thread;
	return NULL;
}

bool wsest_process_uses(struct pid *pid, const struct mm_struct *mm)
{
	const struct task_struct *thread;
	bool uses;

	rcu_read_lock();
	thread = wsest_process_thread(pid);
	uses = thread && READ_ONCE(thread->mm) == mm;
	rcu_read_unlock();
	return uses;
}

/* The process's address space, with a user added, or NULL once it has none. */
struct mm_struct *wsest_process_get_mm(struct pid *pid)
{
	struct mm_struct *mm = NULL;
	struct task_struct *thread;

	rcu_read_lock();
	/* Try again if the thread exits between the two steps. */
	while (!mm && (thread = wsest_process_thread(pid)) && !(thread->flags & PF_KTHREAD))
		mm = get_task_mm(thread);
	rcu_read_unlock();
	return mm;
}

/* Leaves @comm as it is if the process has gone. */
void wsest_process_comm(struct pid *pid, char comm[TASK_COMM_LEN])
{
	struct task_struct *task;
	char name[TASK_COMM_LEN];

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	if (task) {
		get_task_comm(name, task);
		memcpy(comm, name, sizeof(name));
	}
	rcu_read_unlock();
}
