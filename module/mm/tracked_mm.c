// SPDX-License-Identifier: GPL-2.0
#include <linux/auxvec.h>
#include <linux/oom.h>
#include <linux/sched/mm.h>

#include "base/caveat.h"
#include "base/stats.h"
#include "mm/tick.h"
#include "mm/tracked_mm.h"

void wsest_space_init(struct wsest_space *space)
{
	mutex_init(&space->lock);
	INIT_LIST_HEAD(&space->links);
	wsest_age_map_init(&space->map);
}

/* The program's ELF header: mapped by every process, and idle once it has started. */
static unsigned long canary_address(const struct mm_struct *mm)
{
	for (unsigned int i = 0; i + 1 < AT_VECTOR_SIZE && mm->saved_auxv[i]; i += 2)
		if (mm->saved_auxv[i] == AT_PHDR)
			return mm->saved_auxv[i + 1] & PAGE_MASK;
	return 0;
}

static void set_owner(struct wsest_space *space, struct pid *pid)
{
	put_pid(space->owner);
	space->owner = get_pid(pid);
	wsest_process_usage(pid, &space->usage);
}

/* Of a target's links to one space, the first counts. */
static void elect(struct wsest_space *space, const struct wsest_inbox *inbox)
{
	struct wsest_link *link;
	bool first = true;

	list_for_each_entry(link, &space->links, space_node) {
		if (link->inbox == inbox) {
			link->counts = first;
			first = false;
		}
	}
}

/**
 * wsest_space_add_link() - start reporting to a target
 * @space: the space
 * @link: with its inbox and process filled in
 * @now: the time of the target's last sample
 * @young: the address space was made after that, so its accessed bits are news
 */
void wsest_space_add_link(struct wsest_space *space, struct wsest_link *link, u64 now, bool young)
{
	mutex_lock(&space->lock);
	if (list_empty(&space->links)) {
		space->map.histogram.now[WSEST_WALL] = now;
		space->canary = (struct wsest_canary){ canary_address(wsest_space_mm(space)) };
		space->primed = young;
		space->retry = true;
		set_owner(space, link->pid);
		wsest_stat_add(WSEST_STAT_SPACES, 1);
	} else if (link->inbox->shared) {
		/* The group must learn the frames of what is there already. */
		wsest_age_map_invalidate(&space->map, 0, TASK_SIZE_MAX >> PAGE_SHIFT, false);
	}
	if (link->inbox->at_exit)
		WRITE_ONCE(space->sample_at_exit, true);
	if (!space->head)
		space->head = READ_ONCE(space->notifier.hlist.pprev);

	link->space = space;
	link->checks = space->checks;
	link->cpu_ns = space->map.histogram.now[WSEST_CPU];
	list_add_tail(&link->space_node, &space->links);
	elect(space, link->inbox);
	mutex_unlock(&space->lock);
}

/* Leave the accessed bits as they would be had we never looked. */
static void repay(struct wsest_space *space)
{
	struct mm_struct *const mm = wsest_space_mm(space);
	struct wsest_block *block;
	unsigned long index;

	if (!mmget_not_zero(mm))
		return;
	xa_for_each(&space->map.blocks, index, block) {
		wsest_walk_repay(mm, index, block);
		cond_resched();
	}
	mmput_async(mm);
}

/* The last link takes the ages with it. */
void wsest_space_remove_link(struct wsest_link *link)
{
	struct wsest_space *const space = link->space;

	mutex_lock(&space->lock);
	list_del(&link->space_node);
	elect(space, link->inbox);
	if (list_empty(&space->links)) {
		repay(space);
		wsest_age_map_clear(&space->map);
		put_pid(space->owner);
		space->owner = NULL;
		wsest_stat_add(WSEST_STAT_SPACES, -1);
	}
	mutex_unlock(&space->lock);
}

static u64 growth(u64 now, u64 before)
{
	return now > before ? now - before : 0;
}

/* KVM, a GPU or an IOMMU that mirrors these page tables has a notifier too. */
static bool has_secondary_mmu(const struct wsest_space *space)
{
	const struct hlist_node *const node = &space->notifier.hlist;

	return !hlist_unhashed_lockless(node) &&
	       (READ_ONCE(node->next) || READ_ONCE(node->pprev) != space->head);
}

static void report(struct wsest_space *space, const struct wsest_changes *changes,
		   const struct wsest_usage *usage)
{
	const struct wsest_histogram *const histogram = &space->map.histogram;
	const unsigned long events = xchg(&space->events, 0);
	struct wsest_news news = {
		.caveats = events & (BIT(WSEST_CAVEATS) - 1),
		.read_bytes = growth(usage->read_bytes, space->usage.read_bytes),
		.written_bytes = growth(usage->written_bytes, space->usage.written_bytes),
	};
	struct wsest_link *link;

	if (events & BIT(WSEST_EVENT_ZAP))
		news.transient_pages =
			growth(growth(usage->faults, space->usage.faults), changes->appeared);
	if (changes->lost)
		news.caveats |= BIT(WSEST_CAVEAT_METADATA_LIMIT);
	if (has_secondary_mmu(space))
		news.caveats |= BIT(WSEST_CAVEAT_SECONDARY_MMU);
	if (space->canary.tripped)
		news.caveats |= BIT(WSEST_CAVEAT_OTHER_READER);
	space->canary.tripped = false;

	list_for_each_entry(link, &space->links, space_node)
		if (link->counts)
			link->missing += wsest_inbox_tick(link->inbox, histogram, changes, &news);
}

/* The clocks stay put on failure, so that the next tick covers this time too. */
static void tick(struct wsest_space *space, u64 now, const struct wsest_usage *usage, bool ran)
{
	struct wsest_histogram *const histogram = &space->map.histogram;
	struct wsest_scan *const scan = wsest_scan_create(space);
	struct wsest_link *link;

	if (!scan || !wsest_histogram_advance(histogram)) {
		list_for_each_entry(link, &space->links, space_node)
			wsest_inbox_caveat(link->inbox, WSEST_CAVEAT_METADATA_LIMIT);
		goto out;
	}
	wsest_histogram_extend(histogram, now,
			       histogram->now[WSEST_CPU] +
				       growth(usage->cpu_ns, space->usage.cpu_ns));

	wsest_scan_run(scan, ran);
	report(space, &scan->changes, usage);
	space->retry = scan->changes.lost;
	space->primed = true;
	space->usage = *usage;
out:
	wsest_scan_destroy(scan);
}

/**
 * wsest_space_sample() - bring a space up to date for a target
 * @link: the target's link
 * @now: the sample's time
 * @interval: the target's interval
 *
 * Does nothing if another target has had it sampled lately, and moves only the
 * wall clock if the process has not run.
 *
 * Return: the CPU time that the space has used since this link last looked.
 */
u64 wsest_space_sample(struct wsest_link *link, u64 now, u64 interval)
{
	struct wsest_space *const space = link->space;
	struct mm_struct *const mm = wsest_space_mm(space);
	u64 *const wall = &space->map.histogram.now[WSEST_WALL];
	struct wsest_usage usage;
	u64 cpu_ns;
	bool ran;

	mutex_lock(&space->lock);
	if (READ_ONCE(space->released) || (link->checks != space->checks && *wall + interval > now))
		goto out;
	now = max(now, *wall);
	space->checks++;

	if (space->owner != link->pid && !link->retired && !wsest_process_uses(space->owner, mm))
		set_owner(space, link->pid);
	usage = space->usage;
	wsest_process_usage(space->owner, &usage);

	/* Users beyond the owner's threads may run without its knowing. */
	ran = space->retry || usage.running || usage.cpu_ns != space->usage.cpu_ns ||
	      atomic_read(&mm->mm_users) > usage.threads;

	if (!ran && !wsest_age_map_has_due(&space->map)) {
		*wall = now;
	} else if (mmget_not_zero(mm)) {
		tick(space, now, &usage, ran);
		/* Teardown must not run here: it calls back for our lock. */
		mmput_async(mm);
	}
out:
	link->checks = space->checks;
	cpu_ns = space->map.histogram.now[WSEST_CPU] - link->cpu_ns;
	link->cpu_ns += cpu_ns;
	mutex_unlock(&space->lock);
	return cpu_ns;
}

static bool wants_last_sample(const struct wsest_space *space)
{
	const struct wsest_link *link;

	list_for_each_entry(link, &space->links, space_node)
		if (link->inbox->at_exit)
			return true;
	return false;
}

/* The last user is gone.  The page tables stand until this returns. */
void wsest_space_release(struct wsest_space *space)
{
	/* Whoever holds the lock may be waiting for the memory that a victim frees. */
	if (READ_ONCE(space->sample_at_exit) && !tsk_is_oom_victim(current)) {
		const u64 start = ktime_get_ns();
		struct wsest_usage usage;

		mutex_lock(&space->lock);
		if (wants_last_sample(space)) {
			usage = space->usage;
			wsest_process_usage(space->owner, &usage);
			tick(space, max(start, space->map.histogram.now[WSEST_WALL]), &usage, true);
		}
		mutex_unlock(&space->lock);
		wsest_stat_add(WSEST_STAT_CPU_NS, ktime_get_ns() - start);
	}
	WRITE_ONCE(space->released, true);
}
