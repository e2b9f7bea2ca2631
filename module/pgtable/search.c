// SPDX-License-Identifier: GPL-2.0
#include <linux/hugetlb.h>

#include "pgtable/arch.h"
#include "pgtable/classify.h"
#include "pgtable/leaf.h"
#include "pgtable/search.h"

/* Ranges of 1 GiB that one batch may cover, which bounds its time under the mmap lock. */
#define MAX_STEPS 64

/* @vma is some mapping nearby, which spares most tables a lookup. */
static void list_table(struct wsest_search *search, const struct vm_area_struct *vma,
		       unsigned long index)
{
	const unsigned long address = index << PMD_SHIFT;

	if (address < vma->vm_end || wsest_leaf_next_vma(vma->vm_mm, index, address))
		search->tables[search->count++] = index;
}

/* Search from table @search->next up to @end - 1, all below @pud. */
static void search_pud(struct wsest_search *search, const struct vm_area_struct *vma, pud_t pud,
		       unsigned long end)
{
	unsigned long index = search->next;
	const pmd_t *pmds;

	search->next = end;
	if (!pud_present(pud))
		return;
	if (pud_leaf(pud)) {
		if (!search->every && !wsest_arch_accessed(&pud))
			return;
		while (index < end && search->count < search->room)
			list_table(search, vma, index++);
		search->next = index;
		return;
	}

	pmds = pmd_offset(&pud, 0);
	for (; index < end && search->count < search->room; index++) {
		const pmd_t *const pmd = &pmds[index % PTRS_PER_PMD];

		if (search->every) {
			if (!pmd_none(READ_ONCE(*pmd)))
				list_table(search, vma, index);
		} else if (!(index % WSEST_LINE_ENTRIES) &&
			   !wsest_arch_line_accessed((const unsigned long *)pmd)) {
			index += WSEST_LINE_ENTRIES - 1;
		} else if (wsest_arch_accessed(pmd)) {
			list_table(search, vma, index);
		}
	}
	search->next = index;
}

/* The kernel shares a hugetlb file's PMD table among the mappings that cover its whole GiB. */
static bool may_share_table(struct vm_area_struct *vma, struct address_space *file,
			    unsigned long address)
{
	const struct rb_node *const mappings = file->i_mmap.rb_root.rb_node;
	const unsigned long start = address & PUD_MASK;

	return huge_page_size(hstate_vma(vma)) < PUD_SIZE &&
	       range_in_vma(vma, start, start + PUD_SIZE) && mappings &&
	       (mappings->rb_left || mappings->rb_right);
}

/* Search the rest of the GiB in which @vma is the next mapping, whatever others lie there. */
static int search_from(struct wsest_search *search, struct vm_area_struct *vma)
{
	struct address_space *const pinned = wsest_leaf_pin_shared(vma);
	const unsigned long address = max(search->next << PMD_SHIFT, vma->vm_start);
	const unsigned int before = search->count;
	unsigned long end;
	const pud_t *pud;

	if (IS_ERR(pinned))
		return PTR_ERR(pinned);
	pud = wsest_leaf_find_pud(vma->vm_mm, address, &end);
	search->next = (pud ? address : end) >> PMD_SHIFT;
	if (pud)
		search_pud(search, vma, READ_ONCE(*pud), end >> PMD_SHIFT);
	if (pinned && !search->every && search->count > before)
		search->shared_tables |= may_share_table(vma, pinned, address);
	wsest_leaf_unpin_shared(pinned);
	return 0;
}

/**
 * wsest_search_batch() - list some tables that may have been used
 * @mm: the address space, locked for reading
 * @search: where to go on, and the result
 *
 * The processor also sets the accessed bit of the entry that points to a table, so one
 * cache line of those answers for 16 MiB.  The number of mappings does not matter.
 *
 * Return: 0, or -EBUSY if a lock stands before the next table.
 */
int wsest_search_batch(struct mm_struct *mm, struct wsest_search *search)
{
	search->count = 0;
	for (unsigned int step = 0; step < MAX_STEPS && search->count < search->room; step++) {
		const unsigned long table_end = (search->next + 1) << PMD_SHIFT;
		struct vm_area_struct *vma = find_vma(mm, search->next << PMD_SHIFT);

		/* A table that a device mapping shares with a later one is found by that. */
		while (vma && !wsest_classify_measurable(vma) && vma->vm_end < table_end)
			vma = find_vma(mm, vma->vm_end);
		if (!vma) {
			search->next = WSEST_SEARCH_END;
			break;
		}
		if (!wsest_classify_measurable(vma))
			search->next = vma->vm_end >> PMD_SHIFT;
		else if (search_from(search, vma))
			return search->count ? 0 : -EBUSY;
	}
	return 0;
}
