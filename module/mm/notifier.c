// SPDX-License-Identifier: GPL-2.0
#include <linux/mman.h>
#include <linux/oom.h>
#include <linux/sched/task_stack.h>

#include <asm/syscall.h>

#include "base/compat.h"
#include "base/stats.h"
#include "mm/notifier.h"
#include "mm/tick.h"
#include "mm/tracked_mm.h"
#include "pgtable/arch.h"
#include "pgtable/count.h"

/* With no user left, the mmap lock is held only for moments. */
#define EXIT_LOCK_TIMEOUT_NS (20 * NSEC_PER_MSEC)

static struct wsest_mm *tracked_of(struct mmu_notifier *notifier)
{
	return container_of(notifier, struct wsest_mm, events.notifier);
}

static void count_loss(struct wsest_mm *tracked, enum wsest_loss loss, unsigned long start,
		       unsigned long end)
{
	atomic_long_add(PFN_UP(end - start), &tracked->events.lost_pages[loss]);
}

static bool in_reclaim(void)
{
	return current->flags & PF_MEMALLOC;
}

/*
 * Whether pages are being unmapped for the kernel's own ends: to reclaim them, or so that a thread
 * such as khugepaged can copy them.  The program has not given those up, so they keep their age.
 */
static bool in_housekeeping(void)
{
	return in_reclaim() || (current->flags & PF_KTHREAD);
}

static bool in_call(enum wsest_syscall call)
{
	return !(current->flags & (PF_KTHREAD | PF_EXITING)) && wsest_arch_in_syscall(call);
}

/* A notifier is not told whether reclaim is the kernel's own or comes from MADV_PAGEOUT. */
static bool in_pageout(void)
{
	const bool remote = in_call(WSEST_PROCESS_MADVISE);
	unsigned long arguments[6];

	if (!remote && !in_call(WSEST_MADVISE))
		return false;
	syscall_get_arguments(current, task_pt_regs(current), arguments);
	return (int)arguments[remote ? 3 : 2] == MADV_PAGEOUT;
}

static void disarm_canary(struct wsest_mm *tracked, unsigned long start, unsigned long end)
{
	const unsigned long canary = READ_ONCE(tracked->scan.canary.address);

	if (canary >= start && canary < end)
		WRITE_ONCE(tracked->scan.canary.armed, false);
}

/*
 * Someone has tested and cleared these pages' accessed bits.  Answering with the
 * bits that we took makes the outcome what it would have been without us.  Their
 * own finding is not passed on, so a use since our last visit is lost to us.
 */
static wsest_young_t clear_young(struct mmu_notifier *notifier, struct mm_struct *mm,
				 unsigned long start, unsigned long end)
{
	struct wsest_mm *const tracked = tracked_of(notifier);
	const unsigned long size = end - start;
	unsigned int taken;

	/* DAMON starts the range at a random byte of the page, base or huge, that it tested. */
	if (!PAGE_ALIGNED(start)) {
		start = ALIGN_DOWN(start, size);
		end = start + size;
	}
	taken = wsest_age_map_test_taken(&tracked->map, PFN_DOWN(start), PFN_UP(end), true);
	disarm_canary(tracked, start, end);
	/*
	 * MADV_PAGEOUT has cleared the real bits so that the page can go.  Our copy must not keep
	 * it.
	 */
	if (in_pageout())
		return 0;
	count_loss(tracked, in_reclaim() ? WSEST_LOSS_RECLAIM : WSEST_LOSS_OTHER_READER, start,
		   end);
	if (taken)
		wsest_stat_add(WSEST_STAT_HANDED_BACK, taken);
	return !!taken;
}

static wsest_young_t test_young(struct mmu_notifier *notifier, struct mm_struct *mm,
				unsigned long address)
{
	const unsigned long page = PFN_DOWN(address);

	return wsest_age_map_test_taken(&tracked_of(notifier)->map, page, page + 1, false);
}

/* With exit=sample every use counts, and this is the last chance to see pages that are unmapped. */
static int invalidate_range_start(struct mmu_notifier *notifier,
				  const struct mmu_notifier_range *range)
{
	struct wsest_mm *const tracked = tracked_of(notifier);
	unsigned long resident;

	if (!READ_ONCE(tracked->events.sample_at_exit) || current->mm != range->mm ||
	    in_reclaim() || (range->event != MMU_NOTIFY_UNMAP && !in_call(WSEST_MADVISE)))
		return 0;
	/* Threads that race here have read much the same size, so either may win. */
	resident = get_mm_rss(range->mm);
	if (resident > READ_ONCE(tracked->events.unmapped.peak_resident))
		WRITE_ONCE(tracked->events.unmapped.peak_resident, resident);
	atomic_long_add(wsest_count_accessed(range->start, min(range->end, TASK_SIZE_MAX)),
			&tracked->events.unmapped.accessed);
	return 0;
}

/*
 * Mark the tables after the change, not before: a visit between start and end would
 * clear the mark and keep the old state.
 */
static void invalidate_range_end(struct mmu_notifier *notifier,
				 const struct mmu_notifier_range *range)
{
	struct wsest_mm *const tracked = tracked_of(notifier);
	const bool unmap = range->event == MMU_NOTIFY_UNMAP;
	const bool zap = unmap || (range->event == MMU_NOTIFY_CLEAR && !in_housekeeping());

	if (range->start >= range->end)
		return;
	/*
	 * This is the process's hot path, so do not write to the cache line if it is already set.
	 */
	if (zap && !READ_ONCE(tracked->events.zapped))
		WRITE_ONCE(tracked->events.zapped, true);
	/* A move is announced as an unmap; only the system call tells them apart. */
	if (unmap && in_call(WSEST_MREMAP))
		count_loss(tracked, WSEST_LOSS_REMAPPED, range->start, range->end);
	disarm_canary(tracked, range->start, range->end);
	wsest_age_map_invalidate(&tracked->map, PFN_DOWN(range->start),
				 PFN_UP(min(range->end, TASK_SIZE_MAX)), zap);
}

static void take_last_sample(struct wsest_mm *tracked)
{
	struct wsest_lock_timeout timeout = { EXIT_LOCK_TIMEOUT_NS, EXIT_LOCK_TIMEOUT_NS };
	const struct wsest_reader reader = { tracked->mm, &timeout, .exiting = true };
	struct wsest_activity activity = tracked->owner.activity;
	const u64 start = ktime_get_ns();
	const struct wsest_watcher *watcher;
	bool wanted = false;

	wsest_for_each_watcher(watcher, tracked)
		wanted |= watcher->at_exit;
	if (!wanted)
		return;
	wsest_process_activity(tracked->owner.pid, &activity);
	wsest_mm_tick(tracked, &reader, max(start, tracked->map.histogram.now[WSEST_WALL]),
		      &activity, true);
	wsest_mm_bill(tracked, ktime_get_ns() - start);
}

/*
 * The last user is leaving, and the page tables stand until this returns.  Every exit
 * with a notifier waits for this call, so it must be short.  A tick that holds the lock
 * gives up at its next table.
 */
static void release(struct mmu_notifier *notifier, struct mm_struct *mm)
{
	struct wsest_mm *const tracked = tracked_of(notifier);

	/* Whoever holds the lock may be waiting for the memory that an OOM victim frees. */
	if (READ_ONCE(tracked->events.sample_at_exit) && !tsk_is_oom_victim(current)) {
		mutex_lock(&tracked->lock);
		take_last_sample(tracked);
		WRITE_ONCE(tracked->events.released, true);
		mutex_unlock(&tracked->lock);
	} else {
		WRITE_ONCE(tracked->events.released, true);
	}
}

static void free_notifier(struct mmu_notifier *notifier)
{
	wsest_mm_free(tracked_of(notifier));
}

const struct mmu_notifier_ops wsest_notifier_ops = {
	.release = release,
	.clear_flush_young = clear_young,
	.clear_young = clear_young,
	.test_young = test_young,
	.invalidate_range_start = invalidate_range_start,
	.invalidate_range_end = invalidate_range_end,
	.free_notifier = free_notifier,
};
