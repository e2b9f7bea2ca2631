/* SPDX-License-Identifier: GPL-2.0 */
/* What a page-table entry maps: an enum wsest_kind, or a WSEST_FOUND value. */
#ifndef WSEST_PGTABLE_CLASSIFY_H
#define WSEST_PGTABLE_CLASSIFY_H

#include <linux/fs.h>
#include <linux/mm.h>

/* Device memory is no part of a working set, and its entries are not ours to touch. */
static inline bool wsest_classify_measurable(struct vm_area_struct *vma)
{
	return !(vma->vm_flags & (VM_IO | VM_PFNMAP | VM_MIXEDMAP)) && !vma_is_dax(vma);
}

u8 wsest_classify_empty(struct vm_area_struct *vma);
u8 wsest_classify_pte(struct vm_area_struct *vma, pte_t pte);
u8 wsest_classify_huge(struct vm_area_struct *vma, unsigned long pfn, bool writable);
bool wsest_classify_still_shared(unsigned long pfn);

#endif
