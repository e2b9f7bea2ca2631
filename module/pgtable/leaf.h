/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From a table's index to its entries and its mappings.  The index is the table's
 * address divided by the 2 MiB that it maps.  All of it needs the mmap lock.
 */
#ifndef WSEST_PGTABLE_LEAF_H
#define WSEST_PGTABLE_LEAF_H

#include <linux/hugetlb.h>

#include "aging/block.h"

enum wsest_leaf_type {
	WSEST_LEAF_NONE,
	WSEST_LEAF_MOVING,
	WSEST_LEAF_TABLE,
	WSEST_LEAF_HUGE,
	WSEST_LEAF_GIGANTIC,
};

/**
 * struct wsest_leaf - what maps the 2 MiB at some index, locked
 * @type: nothing, something that is being migrated, a table, or a page of 2 MiB or 1 GiB
 * @lock: NULL for the first two types
 * @entry: a PUD entry if gigantic, else a PMD entry
 * @table: what @entry points to, if that is a table
 * @pfn: the first frame, if it is a page
 * @writable: likewise
 * @pinned: see wsest_leaf_pin_shared()
 */
struct wsest_leaf {
	enum wsest_leaf_type type;
	spinlock_t *lock;
	void *entry;
	pte_t *table;
	unsigned long pfn;
	bool writable;
	struct address_space *pinned;
};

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

void wsest_leaf_lock(struct wsest_leaf *leaf, struct vm_area_struct *vma, unsigned long index)
	__acquires(RCU);
void wsest_leaf_unlock(struct wsest_leaf *leaf) __releases(RCU);

#endif
