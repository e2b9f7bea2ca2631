// SPDX-License-Identifier: GPL-2.0
#include "pgtable/arch.h"
#include "pgtable/classify.h"
#include "pgtable/leaf.h"

static_assert(PTRS_PER_PTE == WSEST_BLOCK_PAGES);

/* The next mapping that we measure in table @index, from @address on, or NULL. */
struct vm_area_struct *wsest_leaf_next_vma(struct mm_struct *mm, unsigned long index,
					   unsigned long address)
{
	const unsigned long end = (index + 1) << PMD_SHIFT;

	while (address < end) {
		struct vm_area_struct *const vma = find_vma_intersection(mm, address, end);

		if (!vma || wsest_classify_measurable(vma))
			return vma;
		address = vma->vm_end;
	}
	return NULL;
}

/*
 * The PUD entry of @address, or NULL.  Either way, *@next is where its answer ends.
 * munmap() frees tables with the mmap lock held only for reading, so some mapping must
 * lie in the same GiB: that keeps every table above it, and its PMD table.
 */
pud_t *wsest_leaf_find_pud(struct mm_struct *mm, unsigned long address, unsigned long *next)
{
	pgd_t *const pgd = pgd_offset(mm, address);
	p4d_t *p4d;

	*next = (address | ~PGDIR_MASK) + 1;
	if (pgd_none(READ_ONCE(*pgd)))
		return NULL;
	p4d = p4d_offset(pgd, address);
	*next = (address | ~P4D_MASK) + 1;
	if (p4d_none(READ_ONCE(*p4d)))
		return NULL;
	*next = (address | ~PUD_MASK) + 1;
	return pud_offset(p4d, address);
}

/* Lock @leaf, and check that its entry is still what was @seen without the lock. */
static bool lock_if_same(struct wsest_leaf *leaf, const void *seen)
{
	spin_lock(leaf->lock);
	if (wsest_arch_same(leaf->entry, seen)) {
		__release(leaf->lock); /* held, in effect, until wsest_leaf_unlock() */
		return true;
	}
	spin_unlock(leaf->lock);
	return false;
}

static bool try_lock_leaf(struct wsest_leaf *leaf, struct mm_struct *mm, unsigned long address)
{
	unsigned long next;
	pud_t *const pudp = wsest_leaf_find_pud(mm, address, &next);
	pmd_t *pmdp, pmd;
	pud_t pud;

	*leaf = (struct wsest_leaf){ .type = WSEST_LEAF_NONE };
	if (!pudp)
		return true;
	pud = READ_ONCE(*pudp);
	if (!pud_present(pud)) {
		leaf->type = pud_none(pud) ? WSEST_LEAF_NONE : WSEST_LEAF_MOVING;
		return true;
	}
	if (pud_leaf(pud)) {
		*leaf = (struct wsest_leaf){ WSEST_LEAF_GIGANTIC, pud_lockptr(mm, pudp), pudp,
					     .pfn = pud_pfn(pud), .writable = pud_write(pud) };
		return lock_if_same(leaf, &pud);
	}

	pmdp = pmd_offset(&pud, address);
	pmd = READ_ONCE(*pmdp);
	if (pmd_none(pmd))
		return true;
	if (!pmd_present(pmd) || (!pmd_leaf(pmd) && pmd_bad(pmd))) {
		leaf->type = WSEST_LEAF_MOVING;
		return true;
	}
	if (pmd_leaf(pmd))
		*leaf = (struct wsest_leaf){ WSEST_LEAF_HUGE, pmd_lockptr(mm, pmdp), pmdp,
					     .pfn = pmd_pfn(pmd), .writable = pmd_write(pmd) };
	else
		*leaf = (struct wsest_leaf){ WSEST_LEAF_TABLE, pte_lockptr(mm, &pmd), pmdp,
					     .table = pte_offset_kernel(&pmd, 0) };
	return lock_if_same(leaf, &pmd);
}

/**
 * wsest_leaf_lock() - find and lock what maps a table's range
 * @leaf: the result; %WSEST_LEAF_MOVING also stands for "try again later"
 * @vma: a mapping in that range
 * @index: the table
 *
 * khugepaged may take a page table away despite the mmap lock, and frees it after
 * a grace period.  So the table is reached under RCU, and counts only if its
 * parent still points to it once it is locked.
 */
void wsest_leaf_lock(struct wsest_leaf *leaf, struct vm_area_struct *vma, unsigned long index)
	__acquires(RCU)
{
	struct address_space *const pinned = wsest_leaf_pin_shared(vma);

	*leaf = (struct wsest_leaf){ .type = WSEST_LEAF_MOVING };
	rcu_read_lock();
	while (!IS_ERR(pinned) && !try_lock_leaf(leaf, vma->vm_mm, index << PMD_SHIFT))
		cpu_relax();
	leaf->pinned = pinned;
}

void wsest_leaf_unlock(struct wsest_leaf *leaf) __releases(RCU)
{
	if (leaf->lock) {
		__acquire(leaf->lock);
		spin_unlock(leaf->lock);
	}
	rcu_read_unlock();
	wsest_leaf_unpin_shared(leaf->pinned);
}
