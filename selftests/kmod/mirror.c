// SPDX-License-Identifier: GPL-2.0
/* For the tests: mirror a page of process "pid" through an interval notifier, as a GPU's driver does. */
#include <linux/mmu_notifier.h>
#include <linux/module.h>
#include <linux/pid.h>
#include <linux/sched/mm.h>
#include <linux/sched/task.h>

static int pid;
module_param(pid, int, 0400);

static struct mmu_interval_notifier notifier;

static bool invalidate(struct mmu_interval_notifier *interval,
		       const struct mmu_notifier_range *range, unsigned long sequence)
{
	mmu_interval_set_seq(interval, sequence);
	return true;
}

static const struct mmu_interval_notifier_ops ops = { .invalidate = invalidate };

static int __init mirror_init(void)
{
	struct task_struct *task;
	struct mm_struct *mm;
	int error;

	rcu_read_lock();
	task = pid_task(find_vpid(pid), PIDTYPE_PID);
	mm = task ? get_task_mm(task) : NULL;
	rcu_read_unlock();
	if (!mm)
		return -ESRCH;
	error = mmu_interval_notifier_insert(&notifier, mm, PAGE_SIZE, PAGE_SIZE, &ops);
	mmput(mm);
	return error;
}

static void __exit mirror_exit(void)
{
	mmu_interval_notifier_remove(&notifier);
	mmu_notifier_synchronize();
}

module_init(mirror_init);
module_exit(mirror_exit);

MODULE_DESCRIPTION("A secondary MMU for wsest's tests");
MODULE_LICENSE("GPL");
