/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From a table's index to its entries and its mappings.  All of it needs the mmap lock.
 *
 * A "table" is the 512 entries of one block, and its index is its address divided by what
 * they map.  With pages of 4 KiB that is a whole page table; larger ones are taken in parts.
 */
#ifndef WSEST_PGTABLE_LEAF_H
#define WSEST_PGTABLE_LEAF_H

#include <linux/hugetlb.h>

#include "aging/block.h"
#include "pgtable/arch.h"

#define WSEST_TABLE_SHIFT (PAGE_SHIFT + WSEST_BLOCK_SHIFT)
#define WSEST_TABLES_PER_PMD (PMD_SIZE >> WSEST_TABLE_SHIFT)

/* Whether the entry that points to a table tells if it, and no other, has been used. */
static inline bool wsest_table_has_own_bit(void)
{
	return WSEST_TABLES_PER_PMD == 1 && wsest_arch_tables_have_bits();
}

enum wsest_leaf_type {
	WSEST_LEAF_NONE,
	WSEST_LEAF_MOVING,
	WSEST_LEAF_TABLE,
	WSEST_LEAF_HUGE,
};

/**
 * struct wsest_leaf - what maps the range of some table, locked
 * @type: nothing, something that is being migrated, a table, or a huge page
 * @lock: NULL for the first two types
 * @entry: the PMD entry that points to the table, or the first entry of the huge page
 * @entries: how many from there on have an accessed bit; any one stands for all
 * @tables: how many tables' ranges the huge page covers
 * @table: the table's entries
 * @pfn: the huge page's first frame
 * @writable: whether that may be written
 * @pinned: see wsest_leaf_pin_shared()
 */
struct wsest_leaf {
	enum wsest_leaf_type type;
	spinlock_t *lock;
	unsigned long *entry;
	unsigned int entries;
	unsigned int tables;
	pte_t *table;
	unsigned long pfn;
	bool writable;
	struct address_space *pinned;
};

/* Read one entry by itself.  On arm64, ptep_get() would read its whole contiguous run. */
static inline pte_t wsest_leaf_pte(const struct wsest_leaf *leaf, unsigned int page)
{
	return READ_ONCE(leaf->table[page]);
}

static inline bool wsest_leaf_accessed(const struct wsest_leaf *leaf)
{
	for (unsigned int i = 0; i < leaf->entries; i++)
		if (wsest_arch_accessed(&leaf->entry[i]))
			return true;
	return false;
}

static inline void wsest_leaf_set_accessed(const struct wsest_leaf *leaf)
{
	for (unsigned int i = 0; i < leaf->entries; i++)
		wsest_arch_set_accessed(&leaf->entry[i]);
}

/*
 * Set the accessed bit of a present page, and of the rest of its contiguous run.  The kernel
 * takes a run for young if any one entry is.  Where a fault has to set the bit, the handler
 * would then find nothing to do for the other entries, and their use would fault for ever.
 */
static inline void wsest_leaf_set_page_accessed(const struct wsest_leaf *leaf, unsigned int page)
{
	const unsigned int run = wsest_arch_pte_run(wsest_leaf_pte(leaf, page));
	const unsigned int first = round_down(page, run);

	for (unsigned int i = first; i < first + run; i++)
		wsest_arch_set_accessed(&leaf->table[i]);
}

static inline void wsest_leaf_clear_accessed(const struct wsest_leaf *leaf)
{
	for (unsigned int i = 0; i < leaf->entries; i++)
		wsest_arch_clear_accessed(&leaf->entry[i]);
}

#define wsest_for_each_vma_in_table(vma, first, index) \
	for (vma = (first); vma; vma = wsest_leaf_next_vma(vma->vm_mm, index, vma->vm_end))

static inline struct wsest_range wsest_leaf_entries_of(const struct vm_area_struct *vma,
						       unsigned long index)
{
	return wsest_block_part(index, PFN_DOWN(vma->vm_start), PFN_DOWN(vma->vm_end));
}

/**
 * wsest_leaf_pin_shared() - keep the PMD tables that processes share for a hugetlb file
 * @vma: any mapping
 *
 * Return: the file, locked; NULL if there is no need; or -EBUSY.
 */
static inline struct address_space *wsest_leaf_pin_shared(struct vm_area_struct *vma)
{
	if (!is_vm_hugetlb_page(vma) || !(vma->vm_flags & VM_MAYSHARE))
		return NULL;
	if (!i_mmap_trylock_read(vma->vm_file->f_mapping))
		return ERR_PTR(-EBUSY);
	return vma->vm_file->f_mapping;
}

static inline void wsest_leaf_unpin_shared(struct address_space *mapping)
{
	if (!IS_ERR_OR_NULL(mapping))
		i_mmap_unlock_read(mapping);
}

struct vm_area_struct *wsest_leaf_next_vma(struct mm_struct *mm, unsigned long index,
					   unsigned long address);
pud_t *wsest_leaf_find_pud(struct mm_struct *mm, unsigned long address, unsigned long *next);

void wsest_leaf_of_pmd(struct wsest_leaf *leaf, pmd_t *pmdp, pmd_t pmd);
void wsest_leaf_lock(struct wsest_leaf *leaf, struct vm_area_struct *vma, unsigned long index)
	__acquires(RCU);
void wsest_leaf_unlock(struct wsest_leaf *leaf) __releases(RCU);

#endif
