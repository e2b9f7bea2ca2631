// SPDX-License-Identifier: GPL-2.0
#include <linux/hashtable.h>
#include <linux/mm.h>
#include <linux/random.h>
#include <linux/sched/mm.h>

#include "base/alloc.h"
#include "base/stats.h"
#include "mm/tracked_mm.h"
#include "sched/budget.h"

/* The notifier core could find one by its mm too, but only under the mmap write lock. */
static DEFINE_HASHTABLE(table, 12);
static DEFINE_SPINLOCK(table_lock);

/* All that are tracked at one time must choose the same pages; a later watch need not. */
static unsigned int table_entries;
static u64 seed;

static atomic_t unfreed;
static DECLARE_WAIT_QUEUE_HEAD(all_freed);

static struct wsest_mm *create(struct mm_struct *mm)
{
	struct wsest_mm *const tracked = wsest_alloc(sizeof(*tracked));

	if (!tracked)
		return NULL;
	mmgrab(mm);
	tracked->mm = mm;
	mutex_init(&tracked->lock);
	INIT_LIST_HEAD(&tracked->watchers);
	wsest_age_map_init(&tracked->map);
	refcount_set(&tracked->ref, 1);
	atomic_inc(&unfreed);
	return tracked;
}

/* The tracked mm of @mm, with a reference; else @fresh, which may be NULL, becomes it. */
static struct wsest_mm *lookup_or_insert(struct mm_struct *mm, struct wsest_mm *fresh)
{
	struct wsest_mm *tracked;

	spin_lock(&table_lock);
	hash_for_each_possible(table, tracked, node, (unsigned long)mm)
		if (tracked->mm == mm)
			break;
	if (tracked) {
		refcount_inc(&tracked->ref);
	} else if (fresh) {
		if (!table_entries++)
			seed = get_random_u64();
		fresh->seed = seed;
		hash_add(table, &fresh->node, (unsigned long)mm);
	}
	spin_unlock(&table_lock);
	return tracked ?: fresh;
}

/* The tracked mm of @mm, made if need be, with a reference; or NULL if memory ran out. */
struct wsest_mm *wsest_mm_find(struct mm_struct *mm)
{
	struct wsest_mm *tracked = lookup_or_insert(mm, NULL), *fresh;

	if (tracked)
		return tracked;
	fresh = create(mm);
	tracked = lookup_or_insert(mm, fresh);
	if (fresh && tracked != fresh) {
		mmdrop(mm);
		wsest_mm_free(fresh);
	}
	return tracked;
}

void wsest_mm_get(struct wsest_mm *tracked)
{
	refcount_inc(&tracked->ref);
}

void wsest_mm_put(struct wsest_mm *tracked)
{
	struct mm_struct *const mm = tracked->mm;
	bool attached;

	if (refcount_dec_not_one(&tracked->ref))
		return;
	spin_lock(&table_lock);
	if (!refcount_dec_and_test(&tracked->ref)) {
		spin_unlock(&table_lock);
		return;
	}
	hash_del(&tracked->node);
	table_entries--;
	attached = tracked->events.attached;
	/* Under the lock, or a successor could take this notifier for a secondary MMU's. */
	if (attached)
		mmu_notifier_put(&tracked->events.notifier);
	spin_unlock(&table_lock);

	if (!attached)
		wsest_mm_free(tracked);
	mmdrop(mm);
}

/* Free it, once no callback of its notifier can run any more.  This does not sleep. */
void wsest_mm_free(struct wsest_mm *tracked)
{
	wsest_free(tracked, sizeof(*tracked));
	if (atomic_dec_and_test(&unfreed))
		wake_up(&all_freed);
}

/*
 * Notifiers are freed by SRCU callbacks.  mmu_notifier_synchronize() waits for a grace
 * period, but not for callbacks that other CPUs have queued, so count them instead.
 */
void wsest_mm_wait_until_all_freed(void)
{
	wait_event(all_freed, !atomic_read(&unfreed));
	/* The last callback may still be in our code.  It runs with softirqs off, as a reader. */
	synchronize_rcu();
}

/* Count CPU time that was spent on @tracked outside a sample. */
void wsest_mm_bill(struct wsest_mm *tracked, u64 cpu_ns)
{
	lockdep_assert_held(&tracked->lock);

	wsest_stat_add(WSEST_STAT_CPU_NS, cpu_ns);
	if (tracked->cost.early)
		wsest_budget_charge_early_attach(cpu_ns);
	else
		tracked->cost.unbilled_ns += cpu_ns;
}

/* Scale the kinds in @set by @part / @whole. */
static void scale(struct wsest_pages *pages, unsigned int set, u64 part, u64 whole)
{
	for (unsigned int kind = 0; kind < WSEST_KINDS; kind++)
		if (wsest_kind_in(kind, set) && pages->of[kind])
			pages->of[kind] = mul_u64_u64_div_u64(pages->of[kind], part, whole);
}

/* The kernel knows how many pages are resident, so a thinned mm need not estimate that. */
static void fit_to_resident(const struct wsest_mm *tracked, struct wsest_pages *within,
			    struct wsest_pages *all)
{
	static const struct {
		unsigned int set;
		enum wsest_kind usual;
	} classes[WSEST_CLASSES] = {
		[WSEST_CLASS_ANON] = { WSEST_SET_ANON & WSEST_SET_RESIDENT, WSEST_ANON },
		[WSEST_CLASS_FILE] = { WSEST_SET_FILE & WSEST_SET_RESIDENT, WSEST_FILE },
		[WSEST_CLASS_SHMEM] = { WSEST_SET_SHMEM & WSEST_SET_RESIDENT, WSEST_SHMEM },
	};

	for (unsigned int each = 0; each < WSEST_CLASSES; each++) {
		const unsigned int set = classes[each].set;
		const u64 known = tracked->thin.resident[each];
		const u64 used = wsest_pages_sum(within, set);

		scale(all, set, known, wsest_pages_sum(all, set));
		all->of[classes[each].usual] += known - wsest_pages_sum(all, set);
		if (used > known)
			scale(within, set, known, used);
	}
}

/**
 * wsest_mm_count() - count its pages, each once
 * @tracked: the mm, locked
 * @window: the window
 * @within: gets the pages used within it
 * @all: gets the pages of any age
 *
 * Return: as wsest_histogram_within().
 */
u64 wsest_mm_count(const struct wsest_mm *tracked, const struct wsest_window *window,
		   struct wsest_pages *within, struct wsest_pages *all)
{
	const struct wsest_histogram *const histogram = &tracked->map.histogram;
	struct wsest_pages once;
	u64 earliest;

	*within = (struct wsest_pages){};
	*all = histogram->all;
	earliest = wsest_histogram_within(histogram, window->clock, window->length, within);
	if (wsest_thinning_is_on(&tracked->thin.state))
		fit_to_resident(tracked, within, all);
	if (!tracked->frames)
		return earliest;

	once = (struct wsest_pages){};
	wsest_histogram_within(&tracked->frames->map.histogram, window->clock, window->length,
			       &once);
	wsest_frames_deduplicate(within, &once);
	wsest_frames_deduplicate(all, &tracked->frames->map.histogram.all);
	return earliest;
}

/* As wsest_profile_add(), with each page once. */
void wsest_mm_add_profile(const struct wsest_mm *tracked, const struct wsest_window *window,
			  struct wsest_profile *const sides[WSEST_SIDES])
{
	struct wsest_profile *const by_address[WSEST_SIDES] = {
		sides[WSEST_PRIVATE], tracked->frames ? NULL : sides[WSEST_SHARED]
	};

	wsest_profile_add(by_address, &tracked->map.histogram, window);
	if (tracked->frames)
		wsest_profile_add(sides, &tracked->frames->map.histogram, window);
}

u64 wsest_mm_hugetlb_pages(const struct wsest_mm *tracked)
{
#ifdef CONFIG_HUGETLB_PAGE
	return atomic_long_read(&tracked->mm->hugetlb_usage);
#else
	return 0;
#endif
}

/* Return: all the pages that it holds, for a caveat whose cause may hide the use of any of them. */
u64 wsest_mm_pages_at_stake(const struct wsest_mm *tracked)
{
	return get_mm_rss(tracked->mm) + get_mm_counter(tracked->mm, MM_SWAPENTS) +
	       wsest_mm_hugetlb_pages(tracked) + WSEST_CAVEAT_LEAST_PAGES;
}
