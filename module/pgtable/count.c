// SPDX-License-Identifier: GPL-2.0
#include "pgtable/count.h"
#include "pgtable/leaf.h"

/* Count from @address up to @end or the end of one entry's range, which *@next gets. */
static u64 count_accessed_step(unsigned long address, unsigned long end, unsigned long *next)
{
	const pud_t *const pudp = wsest_leaf_find_pud(current->mm, address, next);
	const pte_t *ptes;
	u64 pages = 0;
	pud_t pud;
	pmd_t pmd;

	if (!pudp)
		return 0;
	pud = READ_ONCE(*pudp);
	if (!pud_present(pud) || pud_leaf(pud))
		return 0;
	*next = pmd_addr_end(address, end);
	pmd = READ_ONCE(*pmd_offset(&pud, address));
	if (!pmd_present(pmd) || (!pmd_leaf(pmd) && pmd_bad(pmd)))
		return 0;
	if (pmd_leaf(pmd))
		return wsest_arch_accessed(&pmd) ? PFN_UP(*next - address) : 0;

	ptes = pte_offset_kernel(&pmd, address);
	for (unsigned long i = 0; i < PFN_UP(*next - address); i++) {
		const pte_t pte = READ_ONCE(ptes[i]);

		/* A run may have its bit in any one entry, so all of it is taken for used. */
		pages += pte_present(pte) &&
			 (wsest_arch_accessed(&pte) || wsest_arch_pte_run(pte) > 1);
	}
	return pages;
}

/**
 * wsest_count_accessed() - count the calling process's pages that have been used since a tick
 * @start: the first address
 * @end: the one after the last
 *
 * It takes no lock, so a notifier may call it.  As in get_user_pages_fast(), no table
 * is freed while interrupts are off.
 *
 * Return: pages.
 */
u64 wsest_count_accessed(unsigned long start, unsigned long end)
{
	unsigned long flags;
	u64 pages = 0;

	while (start < end) {
		local_irq_save(flags);
		pages += count_accessed_step(start, end, &start);
		local_irq_restore(flags);
	}
	return pages;
}

/* MADV_FREE cleans a page and takes away its claim on swap.  A write since then keeps it. */
static bool is_lazy_free(unsigned long pfn)
{
	struct page *const page = pfn_to_page(pfn);
	struct folio *const folio = page_folio(page);

	return PageAnon(page) && PageAnonExclusive(page) && !folio_test_swapbacked(folio) &&
	       !folio_test_dirty(folio);
}

/* The pages of table @index that reclaim may drop without swap.  @mm is locked for reading. */
unsigned int wsest_count_lazy_free(struct mm_struct *mm, unsigned long index)
{
	struct vm_area_struct *const first =
		wsest_leaf_next_vma(mm, index, index << WSEST_TABLE_SHIFT);
	struct vm_area_struct *vma;
	struct wsest_leaf leaf;
	unsigned int pages = 0;

	if (!first)
		return 0;
	wsest_leaf_lock(&leaf, first, index);
	if (leaf.type == WSEST_LEAF_HUGE && vma_is_anonymous(first) &&
	    !pmd_dirty(READ_ONCE(*(pmd_t *)leaf.entry)) && is_lazy_free(leaf.pfn))
		pages = WSEST_BLOCK_PAGES;
	wsest_for_each_vma_in_table(vma, leaf.table ? first : NULL, index) {
		const struct wsest_range range = wsest_leaf_entries_of(vma, index);

		for (unsigned int page = range.start; page < range.end; page++) {
			const pte_t pte = wsest_leaf_pte(&leaf, page);

			/* In a run, a write may have dirtied any one entry. */
			pages += vma_is_anonymous(vma) && pte_present(pte) && !pte_special(pte) &&
				 !pte_dirty(pte) && wsest_arch_pte_run(pte) == 1 &&
				 is_lazy_free(pte_pfn(pte));
		}
	}
	wsest_leaf_unlock(&leaf);
	return pages;
}
