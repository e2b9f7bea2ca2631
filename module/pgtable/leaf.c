// SPDX-License-Identifier: GPL-2.0
#include "pgtable/classify.h"
#include "pgtable/leaf.h"

static_assert(PTRS_PER_PTE % WSEST_BLOCK_PAGES == 0);

/* The next mapping that we measure in table @index, from @address on, or NULL. */
struct vm_area_struct *wsest_leaf_next_vma(struct mm_struct *mm, unsigned long index,
					   unsigned long address)
{
	const unsigned long end = (index + 1) << WSEST_TABLE_SHIFT;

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
 * lie under the same entry: that keeps every table above it, and its PMD table.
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

/* Describe the huge page that @pud, as read from @pudp, maps. */
static void leaf_of_pud(struct wsest_leaf *leaf, pud_t *pudp, pud_t pud)
{
	*leaf = (struct wsest_leaf){
		.type = WSEST_LEAF_HUGE,
		.entry = (unsigned long *)pudp,
		.entries = 1,
		.tables = PUD_SIZE >> WSEST_TABLE_SHIFT,
		.pfn = pud_pfn(pud),
		.writable = pud_write(pud),
	};
}

/* Describe the huge page that a PMD entry maps.  A hugetlb page may take a run of such entries. */
void wsest_leaf_of_pmd(struct wsest_leaf *leaf, pmd_t *pmdp, pmd_t pmd)
{
	const unsigned int run = wsest_arch_pmd_run(pmd);

	*leaf = (struct wsest_leaf){
		.type = WSEST_LEAF_HUGE,
		.entry = (unsigned long *)PTR_ALIGN_DOWN(pmdp, run * sizeof(pmd)),
		.entries = run,
		.tables = run * WSEST_TABLES_PER_PMD,
		.pfn = ALIGN_DOWN(pmd_pfn(pmd), run * PTRS_PER_PTE),
		.writable = pmd_write(pmd),
	};
}

/* Take @lock for @leaf, and check that @entry is still what was @seen without it. */
static bool lock_if_same(struct wsest_leaf *leaf, spinlock_t *lock, const void *entry,
			 const void *seen)
{
	spin_lock(lock);
	if (wsest_arch_same(entry, seen)) {
		leaf->lock = lock;
		__release(lock); /* held, in effect, until wsest_leaf_unlock() */
		return true;
	}
	spin_unlock(lock);
	return false;
}

/*
 * Set only the members that every type needs.  Clearing all of them for each table costs too much.
 */
static void leaf_init(struct wsest_leaf *leaf, enum wsest_leaf_type type)
{
	leaf->type = type;
	leaf->lock = NULL;
	leaf->entries = 0;
	leaf->table = NULL;
}

static bool try_lock_leaf(struct wsest_leaf *leaf, struct mm_struct *mm, unsigned long address)
{
	unsigned long next;
	pud_t *const pudp = wsest_leaf_find_pud(mm, address, &next);
	pmd_t *pmdp, pmd;
	pud_t pud;

	leaf_init(leaf, WSEST_LEAF_NONE);
	if (!pudp)
		return true;
	pud = READ_ONCE(*pudp);
	if (!pud_present(pud)) {
		leaf->type = pud_none(pud) ? WSEST_LEAF_NONE : WSEST_LEAF_MOVING;
		return true;
	}
	if (pud_leaf(pud)) {
		leaf_of_pud(leaf, pudp, pud);
		return lock_if_same(leaf, pud_lockptr(mm, pudp), pudp, &pud);
	}

	pmdp = pmd_offset(&pud, address);
	pmd = READ_ONCE(*pmdp);
	if (pmd_none(pmd))
		return true;
	if (!pmd_present(pmd) || (!pmd_leaf(pmd) && pmd_bad(pmd))) {
		leaf->type = WSEST_LEAF_MOVING;
		return true;
	}
	if (pmd_leaf(pmd)) {
		wsest_leaf_of_pmd(leaf, pmdp, pmd);
		return lock_if_same(leaf, pmd_lockptr(mm, pmdp), pmdp, &pmd);
	}
	leaf->type = WSEST_LEAF_TABLE;
	leaf->entry = (unsigned long *)pmdp;
	leaf->entries = wsest_table_has_own_bit();
	leaf->table = pte_offset_kernel(&pmd, address);
	return lock_if_same(leaf, pte_lockptr(mm, &pmd), pmdp, &pmd);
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

	leaf_init(leaf, WSEST_LEAF_MOVING);
	rcu_read_lock();
	while (!IS_ERR(pinned) && !try_lock_leaf(leaf, vma->vm_mm, index << WSEST_TABLE_SHIFT))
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
