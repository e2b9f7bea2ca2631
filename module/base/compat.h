/* SPDX-License-Identifier: GPL-2.0 */
/* Differences between kernels.  Kbuild probes the headers for each WSEST_HAVE_ macro. */
#ifndef WSEST_BASE_COMPAT_H
#define WSEST_BASE_COMPAT_H

#include <linux/fs.h>
#include <linux/hrtimer.h>
#include <linux/mm.h>
#include <linux/mmu_notifier.h>

#include <asm/tlbflush.h>

#ifdef WSEST_HAVE_SOFTLEAF
#include <linux/leafops.h>
#else
#include <linux/swap.h>
#include <linux/swapops.h>
#endif

/* What a notifier's callbacks answer about accessed bits.  The type must match, for CFI. */
#define wsest_young_t typeof(((struct mmu_notifier_ops *)0)->test_young(NULL, NULL, 0))

/* Whether an entry that is neither empty nor present is of a page that is being migrated. */
static inline bool wsest_pte_is_migrating(pte_t pte)
{
#ifdef WSEST_HAVE_SOFTLEAF
	return softleaf_is_migration(softleaf_from_pte(pte));
#else
	return is_migration_entry(pte_to_swp_entry(pte));
#endif
}

/* Whether such an entry is of a page that is swapped out. */
static inline bool wsest_pte_is_swapped(pte_t pte)
{
#ifdef WSEST_HAVE_SOFTLEAF
	return softleaf_is_swap(softleaf_from_pte(pte));
#else
	return !non_swap_entry(pte_to_swp_entry(pte));
#endif
}

/* Depending on the kernel, a page's flags are a bare word or a structure around one. */
static inline const unsigned long *wsest_page_flags(const struct page *page)
{
	static_assert(sizeof(page->flags) == sizeof(unsigned long));

	return (const unsigned long *)&page->flags;
}

/* The path that the process opened, not that of the layer beneath an overlay. */
static inline const struct path *wsest_file_user_path(struct file *file)
{
#ifdef WSEST_HAVE_FILE_USER_PATH
	return file_user_path(file);
#else
	return &file->f_path;
#endif
}

/* Set up a timer on the monotonic clock. */
static inline void wsest_hrtimer_setup(struct hrtimer *timer,
				       enum hrtimer_restart (*function)(struct hrtimer *timer))
{
#ifdef WSEST_HAVE_HRTIMER_SETUP
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
#else
	hrtimer_init(timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer->function = function;
#endif
}

/* Whether a page fault is going on under this mapping's own lock, where it has one. */
static inline bool wsest_vma_has_readers(struct vm_area_struct *vma)
{
#if defined(CONFIG_PER_VMA_LOCK) && defined(WSEST_HAVE_VM_REFCNT)
	return refcount_read(&vma->vm_refcnt) > 1;
#elif defined(CONFIG_PER_VMA_LOCK)
	return rwsem_is_locked(&vma->vm_lock->lock);
#else
	return false;
#endif
}

/* Wait for such faults, and keep new ones out until the mmap write lock is dropped. */
static inline void wsest_vma_lock_for_write(struct vm_area_struct *vma)
{
#ifdef CONFIG_PER_VMA_LOCK
	vma_start_write(vma);
#endif
}

/* Whether AMD's broadcast invalidation has given it one TLB tag on all CPUs. */
static inline bool wsest_mm_has_global_asid(const struct mm_struct *mm)
{
#ifdef CONFIG_BROADCAST_TLB_FLUSH
	return READ_ONCE(mm->context.global_asid);
#else
	return false;
#endif
}

#ifdef CONFIG_ARM64
/* Whether the processor sets the access flag of an entry that points to a table. */
static inline bool wsest_cpu_has_haft(void)
{
#ifdef CONFIG_ARM64_HAFT
	return system_supports_haft();
#else
	return false;
#endif
}

/* Wait for TLBI instructions.  The repeat for faulty cores is here, or else in __tlbi(). */
static inline void wsest_tlbi_complete(void)
{
	dsb(ish);
#ifdef __repeat_tlbi_sync
	__repeat_tlbi_sync(vale1is, 0);
#endif
}
#endif

/* How many of its pages KSM has merged. */
static inline unsigned long wsest_mm_merged_pages(const struct mm_struct *mm)
{
#ifdef CONFIG_KSM
	return READ_ONCE(mm->ksm_merging_pages);
#else
	return 0;
#endif
}

/*
 * How struct mmu_notifier_subscriptions begins.  No header has it, and no call tells of
 * other notifiers; the tests check both fields on each kernel.  It is only ever read.
 */
struct wsest_subscriptions {
	struct hlist_head list;
	bool has_interval_notifiers;
};

#endif
