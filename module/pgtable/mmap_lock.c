// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/signal.h>
#include <linux/task_work.h>
#include <linux/workqueue.h>

#include "base/process.h"
#include "pgtable/mmap_lock.h"

struct wakeup {
	struct delayed_work work;
	struct task_struct *sleeper;
};

/* This flag ends an interruptible sleep as a signal would, but no signal is sent. */
static void interrupt_sleeper(struct work_struct *work)
{
	const struct wakeup *const wakeup = container_of(work, struct wakeup, work.work);

	set_tsk_thread_flag(wakeup->sleeper, TIF_NOTIFY_SIGNAL);
	wake_up_process(wakeup->sleeper);
}

/*
 * A trylock fails while anyone is queued, so it alone would starve on a process that maps
 * and unmaps all the time.  An rwsem has no timed wait: queue, and have the sleep interrupted.
 */
static bool wait_for_lock(struct mm_struct *mm, struct wsest_lock_timeout *timeout)
{
	struct wakeup wakeup = { .sleeper = current };
	const u64 start = ktime_get_ns();
	bool locked;

	INIT_DELAYED_WORK_ONSTACK(&wakeup.work, interrupt_sleeper);
	schedule_delayed_work(&wakeup.work,
			      nsecs_to_jiffies(min(timeout->each, timeout->left)) + 1);
	locked = !down_read_interruptible(&mm->mmap_lock);
	if (!cancel_delayed_work_sync(&wakeup.work)) {
		/* The flag's usual meaning is pending task work, which must not be lost. */
		clear_notify_signal();
		if (task_work_pending(current))
			set_thread_flag(TIF_NOTIFY_SIGNAL);
	}
	destroy_delayed_work_on_stack(&wakeup.work);

	timeout->left = wsest_growth(timeout->left, ktime_get_ns() - start);
	return locked;
}

/**
 * wsest_reader_lock() - take the mmap lock for reading
 * @reader: who, and for which address space
 *
 * The last user may leave at any time after this.  exit_mmap() then empties the page
 * tables under their own locks, but frees them and the mappings only with the mmap
 * lock held for writing.  So all that the caller can reach stays valid.
 *
 * Return: 0, -EBUSY if the lock was not to be had in time, or -ESRCH after the last user.
 */
int wsest_reader_lock(const struct wsest_reader *reader)
{
	struct wsest_lock_timeout *const timeout = reader->timeout;

	if (wsest_reader_outlived(reader))
		return -ESRCH;
	if (!mmap_read_trylock(reader->mm) &&
	    !(timeout && timeout->left && wait_for_lock(reader->mm, timeout)))
		return -EBUSY;
	if (!wsest_reader_outlived(reader))
		return 0;
	mmap_read_unlock(reader->mm);
	return -ESRCH;
}
