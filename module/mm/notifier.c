// SPDX-License-Identifier: GPL-2.0
#include "base/alloc.h"
#include "base/caveat.h"
#include "base/compat.h"
#include "base/stats.h"
#include "mm/notifier.h"
#include "pgtable/x86.h"

static struct wsest_space *space_of(struct mmu_notifier *notifier)
{
	return container_of(notifier, struct wsest_space, notifier);
}

/* Callbacks run on the process's hot paths: spare the cache line if it says so already. */
static void note(struct wsest_space *space, unsigned int event)
{
	if (!test_bit(event, &space->events))
		set_bit(event, &space->events);
}

static bool in_reclaim(void)
{
	return current->flags & PF_MEMALLOC;
}

/*
 * Someone has tested and cleared these pages' accessed bits.  Answering for the
 * bits that we took makes the outcome what it would have been without us.  Their
 * own finding is not passed on, so a use since our last visit is lost to us.
 */
static int clear_young(struct mmu_notifier *notifier, struct mm_struct *mm, unsigned long start,
		       unsigned long end)
{
	struct wsest_space *const space = space_of(notifier);
	const unsigned long canary = READ_ONCE(space->canary.address);
	const unsigned int taken =
		wsest_age_map_test_taken(&space->map, PFN_DOWN(start), PFN_UP(end), true);

	if (canary >= start && canary < end)
		WRITE_ONCE(space->canary.armed, false);
	/* MADV_PAGEOUT has wiped the real bits, so as to get its way: ours must not stop it. */
	if (wsest_arch_in_pageout())
		return 0;
	note(space, in_reclaim() ? WSEST_CAVEAT_RECLAIM : WSEST_CAVEAT_OTHER_READER);
	if (taken)
		wsest_stat_add(WSEST_STAT_HANDED_BACK, taken);
	return !!taken;
}

static int test_young(struct mmu_notifier *notifier, struct mm_struct *mm, unsigned long address)
{
	const unsigned long page = PFN_DOWN(address);

	return wsest_age_map_test_taken(&space_of(notifier)->map, page, page + 1, false);
}

/* At the end, not the start: a visit in between must not pass for the last word. */
static void invalidate_range_end(struct mmu_notifier *notifier,
				 const struct mmu_notifier_range *range)
{
	struct wsest_space *const space = space_of(notifier);
	const unsigned long canary = READ_ONCE(space->canary.address);
	const bool unmap = range->event == MMU_NOTIFY_UNMAP;
	const bool zap = unmap || (range->event == MMU_NOTIFY_CLEAR && !in_reclaim());

	if (range->start >= range->end)
		return;
	if (zap)
		note(space, WSEST_EVENT_ZAP);
	if (unmap && wsest_arch_in_mremap())
		note(space, WSEST_CAVEAT_REMAPPED);
	if (canary >= range->start && canary < range->end)
		WRITE_ONCE(space->canary.armed, false);
	wsest_age_map_invalidate(&space->map, PFN_DOWN(range->start),
				 PFN_UP(min(range->end, TASK_SIZE_MAX)), zap);
}

static void release(struct mmu_notifier *notifier, struct mm_struct *mm)
{
	wsest_space_release(space_of(notifier));
}

static struct mmu_notifier *alloc_notifier(struct mm_struct *mm)
{
	struct wsest_space *space = wsest_alloc(sizeof(*space));

	if (!space)
		return ERR_PTR(-ENOMEM);
	wsest_space_init(space);
	return &space->notifier;
}

static void free_notifier(struct mmu_notifier *notifier)
{
	wsest_free(space_of(notifier), sizeof(struct wsest_space));
}

static const struct mmu_notifier_ops ops = {
	.release = release,
	.clear_flush_young = clear_young,
	.clear_young = clear_young,
	.test_young = test_young,
	.invalidate_range_end = invalidate_range_end,
	.alloc_notifier = alloc_notifier,
	.free_notifier = free_notifier,
};

/**
 * wsest_notifier_link() - have an address space report to a target
 * @mm: the address space; the caller is one of its users
 * @pid: the process that it belongs to
 * @inbox: the target's inbox
 * @now: see wsest_space_add_link()
 * @young: likewise
 *
 * Return: the link, or NULL if memory ran out.
 */
struct wsest_link *wsest_notifier_link(struct mm_struct *mm, struct pid *pid,
				       struct wsest_inbox *inbox, u64 now, bool young)
{
	struct wsest_link *link = wsest_alloc(sizeof(*link));
	struct mmu_notifier *notifier;

	if (!link)
		return NULL;
	notifier = mmu_notifier_get(&ops, mm);
	if (IS_ERR(notifier)) {
		wsest_free(link, sizeof(*link));
		return NULL;
	}
	link->inbox = inbox;
	link->pid = get_pid(pid);
	wsest_space_add_link(space_of(notifier), link, now, young);
	return link;
}

/* The space is freed later; mmu_notifier_synchronize() waits for that. */
void wsest_notifier_unlink(struct wsest_link *link)
{
	wsest_space_remove_link(link);
	wsest_inbox_member_left(link->inbox);
	mmu_notifier_put(&link->space->notifier);
	put_pid(link->pid);
	wsest_free(link, sizeof(*link));
}
