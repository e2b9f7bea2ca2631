// SPDX-License-Identifier: GPL-2.0
#include <linux/hugetlb.h>
#include <linux/magic.h>
#include <linux/memory_hotplug.h>

#include "aging/block.h"
#include "base/compat.h"
#include "pgtable/arch.h"
#include "pgtable/classify.h"

/* An address in @vma that has no entry. */
u8 wsest_classify_empty(struct vm_area_struct *vma)
{
	return vma_is_anonymous(vma) ? WSEST_FOUND_NOTHING : WSEST_FOUND_HOLE;
}

static bool maps_shmem(struct vm_area_struct *vma)
{
	return vma->vm_file && (is_vm_hugetlb_page(vma) ||
				vma->vm_file->f_mapping->host->i_sb->s_magic == TMPFS_MAGIC);
}

/* The caller holds the entry's lock, which keeps the page as it is. */
static u8 classify(struct vm_area_struct *vma, unsigned long pfn, bool writable, bool huge)
{
	const bool exec = vma->vm_flags & VM_EXEC;

	if (!(vma->vm_flags & VM_MAYSHARE)) {
		/* A writable private page is the process's own, so there is no need to read its struct page. */
		struct page *const page = pfn_to_page(pfn);

		if (writable || (PageAnon(page) && PageAnonExclusive(page)))
			return huge ? WSEST_ANON_HUGE : exec ? WSEST_ANON_EXEC : WSEST_ANON;
		if (folio_test_ksm(page_folio(page)))
			return WSEST_MERGED;
		if (PageAnon(page))
			return huge ? WSEST_COW_HUGE : WSEST_COW;
		if (vma_is_anonymous(vma))
			return WSEST_FOUND_NOTHING; /* the huge zero page */
	}
	if (maps_shmem(vma))
		return huge ? WSEST_SHMEM_HUGE : exec ? WSEST_SHMEM_EXEC : WSEST_SHMEM;
	if (exec)
		return huge ? WSEST_FILE_EXEC_HUGE : WSEST_FILE_EXEC;
	return huge ? WSEST_FILE_HUGE : WSEST_FILE;
}

u8 wsest_classify_pte(struct vm_area_struct *vma, pte_t pte)
{
	if (pte_none(pte))
		return wsest_classify_empty(vma);
	if (pte_present(pte)) {
		/* The zero page is special: it takes no memory, and RSS leaves it out too. */
		if (pte_special(pte))
			return WSEST_FOUND_NOTHING;
		return classify(vma, pte_pfn(pte), pte_write(pte), wsest_arch_pte_run(pte) > 1);
	}

	if (wsest_pte_is_migrating(pte))
		return WSEST_FOUND_MOVING;
	return wsest_pte_is_swapped(pte) ? WSEST_ANON_OUT : wsest_classify_empty(vma);
}

u8 wsest_classify_huge(struct vm_area_struct *vma, unsigned long pfn, bool writable)
{
	return classify(vma, pfn, writable, true);
}

/* Whether a frame that was seen as a shared page can still be that page. */
bool wsest_classify_still_shared(unsigned long pfn)
{
	struct page *const page = pfn_to_online_page(pfn);
	struct folio *folio;
	bool shared;

	if (!page)
		return false;
	folio = page_folio(page);
	if (!folio_try_get(folio))
		return false;

	shared = page_folio(page) == folio && !folio_test_slab(folio) && folio_mapped(folio);
	/* Nothing pins the page's role here, so its flag is read without the checks. */
	if (shared && folio_test_anon(folio))
		shared = !test_bit(PG_anon_exclusive, wsest_page_flags(page));
	folio_put(folio);
	return shared;
}
