// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>

#include "base/process.h"

/* Unlike the others, this clears @activity->mm if the process has been reaped. */
void wsest_process_activity(struct pid *pid, struct wsest_activity *activity)
{
	struct task_struct *leader, *thread;

	activity->mm = NULL;
	rcu_read_lock();
	leader = pid_task(pid, PIDTYPE_TGID);
	if (leader) {
		*activity = (struct wsest_activity){
			.cpu_ns = READ_ONCE(leader->signal->sum_sched_runtime),
			.leader_ns = READ_ONCE(leader->se.sum_exec_runtime)
		};
		for_each_thread(leader, thread) {
			activity->cpu_ns += READ_ONCE(thread->se.sum_exec_runtime);
			activity->running |= READ_ONCE(thread->on_cpu);
			activity->mm = activity->mm ?: READ_ONCE(thread->mm);
			activity->threads++;
		}
	}
	rcu_read_unlock();
}

/*
 * True only if it had one thread, which has not run since, so that @before still holds.
 * Most processes are like that, and this reads a fraction of what wsest_process_activity() does.
 */
bool wsest_process_has_slept(struct pid *pid, const struct wsest_activity *before)
{
	const struct task_struct *task;
	bool slept;

	if (before->threads != 1 || before->running)
		return false;
	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	slept = task && !READ_ONCE(task->on_cpu) &&
		READ_ONCE(task->se.sum_exec_runtime) == before->leader_ns;
	rcu_read_unlock();
	return slept;
}

void wsest_process_faults(struct pid *pid, struct wsest_faults *faults)
{
	struct task_struct *leader, *thread;

	rcu_read_lock();
	leader = pid_task(pid, PIDTYPE_TGID);
	if (leader) {
		faults->minor = READ_ONCE(leader->signal->min_flt);
		faults->major = READ_ONCE(leader->signal->maj_flt);
		for_each_thread(leader, thread) {
			faults->minor += READ_ONCE(thread->min_flt);
			faults->major += READ_ONCE(thread->maj_flt);
		}
	}
	rcu_read_unlock();
}

static void add_io(u64 bytes[WSEST_DIRECTIONS], const struct task_io_accounting *account)
{
#ifdef CONFIG_TASK_XACCT
	bytes[WSEST_READ] += READ_ONCE(account->rchar);
	bytes[WSEST_WRITTEN] += READ_ONCE(account->wchar);
#endif
}

void wsest_process_io(struct pid *pid, struct wsest_io *io)
{
	struct task_struct *leader, *thread;

	rcu_read_lock();
	leader = pid_task(pid, PIDTYPE_TGID);
	if (leader) {
		const struct signal_struct *const signal = leader->signal;

		*io = (struct wsest_io){};
		add_io(io->ended, &signal->ioac);
		memcpy(io->total, io->ended, sizeof(io->total));
		for_each_thread(leader, thread)
			add_io(io->total, &thread->ioac);
		io->reaped = READ_ONCE(signal->cmin_flt) + READ_ONCE(signal->cnvcsw) +
			     READ_ONCE(signal->cnivcsw);
	}
	rcu_read_unlock();
}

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

/* Whether it has not called exec(), and so may share its parent's anonymous pages. */
bool wsest_process_is_fork(struct pid *pid)
{
	const struct task_struct *task;
	bool is_fork;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	is_fork = task && READ_ONCE(task->flags) & PF_FORKNOEXEC;
	rcu_read_unlock();
	return is_fork;
}

/* Under RCU: a thread with an address space.  The main one may exit before the others. */
struct task_struct *wsest_process_thread(struct pid *pid)
{
	struct task_struct *const leader = pid_task(pid, PIDTYPE_TGID);
	struct task_struct *thread;

	if (!leader || leader->flags & PF_KTHREAD)
		return NULL;
	for_each_thread(leader, thread)
		if (READ_ONCE(thread->mm))
			return thread;
	return NULL;
}

/* The process that will reap this one, or NULL if that has happened. */
struct pid *wsest_process_get_parent(struct pid *pid)
{
	struct pid *parent = NULL;
	struct task_struct *task;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	if (task)
		parent = get_task_pid(rcu_dereference(task->real_parent), PIDTYPE_TGID);
	rcu_read_unlock();
	return parent;
}

/*
 * The most pages that a process which has ended can have held.  Once it is reaped, only the
 * largest peak among its parent's children is left; without even that, any number.
 */
u64 wsest_process_peak_pages(struct pid *pid, struct pid *parent)
{
	const struct task_struct *task, *reaper;
	u64 pages = 0;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	reaper = pid_task(parent, PIDTYPE_TGID);
	if (task)
		pages = READ_ONCE(task->signal->maxrss);
	else if (reaper)
		pages = READ_ONCE(reaper->signal->cmaxrss);
	rcu_read_unlock();
	return pages ?: U32_MAX;
}

/* The largest peak RSS among the descendants that have been reaped. */
u64 wsest_process_children_peak_pages(struct pid *pid)
{
	const struct task_struct *task;
	u64 pages;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	pages = task ? READ_ONCE(task->signal->cmaxrss) : 0;
	rcu_read_unlock();
	return pages;
}

bool wsest_process_uses(struct pid *pid, const struct mm_struct *mm)
{
	struct wsest_activity activity;

	wsest_process_activity(pid, &activity);
	return activity.mm == mm;
}

/* Whether some thread is in uninterruptible sleep, in which it may hold a lock for any time. */
bool wsest_process_is_blocked(struct pid *pid)
{
	struct task_struct *leader, *thread;
	bool blocked = false;

	rcu_read_lock();
	leader = pid_task(pid, PIDTYPE_TGID);
	if (leader)
		for_each_thread(leader, thread)
			blocked |= READ_ONCE(thread->__state) & TASK_UNINTERRUPTIBLE;
	rcu_read_unlock();
	return blocked;
}

/**
 * wsest_process_grab_mm() - find a process's address space without becoming its user
 * @pid: the process
 *
 * A user, as get_task_mm() adds one, would keep the mappings standing after the
 * process has been reaped: its executable busy, its locks held, its mounts in use.
 *
 * Return: an mm_struct to be given to mmdrop(), or NULL once the process has none.
 */
struct mm_struct *wsest_process_grab_mm(struct pid *pid)
{
	struct mm_struct *mm = NULL;
	struct task_struct *thread;

	rcu_read_lock();
	/* Try again if the thread exits between the two steps. */
	while (!mm && (thread = wsest_process_thread(pid))) {
		task_lock(thread);
		mm = thread->mm;
		if (mm)
			mmgrab(mm);
		task_unlock(thread);
	}
	rcu_read_unlock();
	return mm;
}
