// SPDX-License-Identifier: GPL-2.0
#include "base/compat.h"
#include "mm/attach.h"
#include "mm/notifier.h"
#include "mm/tracked_mm.h"
#include "sched/pool.h"

/* The work gives up after this long, and the next sample starts it again. */
#define RETRY_NS (200 * NSEC_PER_MSEC)
/* The work may be queued behind thousands of others, and take this long to begin. */
#define QUEUE_NS (30 * NSEC_PER_SEC)

/*
 * The kernel registers one notifier at a time, under a mutex that it takes inside the mmap
 * lock.  Queue here instead, where waiting keeps no process from its own address space.
 */
static DEFINE_MUTEX(one_at_a_time);

/*
 * A writer that waits for the mmap lock stops every thread that needs it after.  So wait
 * only if all who could hold it are the process's own threads, and none of them is blocked.
 *
 * Otherwise look first.  The kernel has no mmap_write_trylock(), and the bare rwsem must not
 * stand in for one: the wrappers also step the count by which mappings are locked.
 */
static bool lock_for_write(struct mm_struct *mm, struct pid *owner)
{
	struct wsest_activity activity = {};

	wsest_process_activity(owner, &activity);
	if ((atomic_read(&mm->mm_users) > activity.threads || wsest_process_is_blocked(owner)) &&
	    rwsem_is_locked(&mm->mmap_lock))
		return false;
	return !mmap_write_lock_killable(mm);
}

/*
 * A fault can sleep under its mapping's own lock, behind fsfreeze for one.  Registering
 * would wait for it with the mmap lock and the kernel's mutex held, and so stop the
 * process's other threads and all other registrations.  Take those locks first, or back off.
 */
static bool lock_mappings(struct mm_struct *mm, struct pid *owner)
{
	VMA_ITERATOR(iterator, mm, 0);
	struct vm_area_struct *vma;

	for_each_vma(iterator, vma) {
		if (wsest_vma_has_readers(vma) && wsest_process_is_blocked(owner))
			return false;
		wsest_vma_lock_for_write(vma);
	}
	return true;
}

/* Return: 0, -EAGAIN if another registration is under way, -ESRCH, -EBUSY or -ENOMEM. */
static int try_register(struct wsest_mm *tracked, struct pid *owner)
{
	struct mm_struct *const mm = tracked->mm;
	int error;

	if (!lock_for_write(mm, owner))
		return -EBUSY;
	/*
	 * Registering needs a user, and the process is one.  It cannot let go now, as
	 * exit_mm() and exec_mmap() take the mmap lock before they clear task->mm.
	 */
	if (!wsest_process_uses(owner, mm)) {
		error = -ESRCH;
	} else if (!lock_mappings(mm, owner)) {
		error = -EBUSY;
	} else if (!mutex_trylock(&one_at_a_time)) {
		error = -EAGAIN;
	} else {
		tracked->events.notifier.ops = &wsest_notifier_ops;
		error = __mmu_notifier_register(&tracked->events.notifier, mm);
		/* Pairs with the acquire in wsest_watcher_sample(), which then reads the notifier. */
		smp_store_release(&tracked->events.attached, !error);
		mutex_unlock(&one_at_a_time);
	}
	mmap_write_unlock(mm);
	return error;
}

static void attach_work(struct work_struct *work)
{
	struct wsest_mm *const tracked = container_of(work, struct wsest_mm, attach.work.work);
	const u64 cpu_ns = wsest_thread_cpu_ns();
	int error = -ESRCH;
	struct pid *owner;
	u64 cost, waited;
	bool again;

	mutex_lock(&tracked->lock);
	owner = get_pid(tracked->owner.pid);
	tracked->attach.started = tracked->attach.started ?: ktime_get_ns();
	WRITE_ONCE(tracked->attach.deadline, tracked->attach.started + RETRY_NS);
	mutex_unlock(&tracked->lock);

	while (owner && (error = try_register(tracked, owner)) == -EAGAIN) {
		mutex_lock(&one_at_a_time);
		mutex_unlock(&one_at_a_time);
	}
	put_pid(owner);
	cost = wsest_thread_cpu_ns() - cpu_ns;

	mutex_lock(&tracked->lock);
	wsest_mm_bill(tracked, cost);
	tracked->scan.starved = error == -ENOMEM;
	waited = ktime_get_ns() - tracked->attach.started;
	/* A process that has kept a sample waiting gets one try for each sample. */
	again = error == -EBUSY && !tracked->scan.waiting_since && waited < RETRY_NS;
	if (!again)
		WRITE_ONCE(tracked->attach.deadline, 0);
	mutex_unlock(&tracked->lock);

	if (again)
		queue_delayed_work(wsest_deferred_work, &tracked->attach.work,
				   nsecs_to_jiffies(waited) / 2 + 1);
	else
		wsest_mm_put(tracked);
}

/* Begin to attach, unless that is done or under way. */
void wsest_attach_start(struct wsest_mm *tracked)
{
	lockdep_assert_held(&tracked->lock);

	if (tracked->attach.deadline || READ_ONCE(tracked->events.attached))
		return;
	wsest_mm_get(tracked);
	tracked->attach.started = 0;
	WRITE_ONCE(tracked->attach.deadline, ktime_get_ns() + QUEUE_NS);
	INIT_DELAYED_WORK(&tracked->attach.work, attach_work);
	queue_delayed_work(wsest_deferred_work, &tracked->attach.work, 0);
}

/* Whether it is under way, and has not taken so long that the process seems stuck. */
bool wsest_attach_is_near(const struct wsest_mm *tracked)
{
	return !READ_ONCE(tracked->events.attached) &&
	       ktime_get_ns() < READ_ONCE(tracked->attach.deadline);
}
