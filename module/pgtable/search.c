// SPDX-License-Identifier: GPL-2.0
#include <linux/hugetlb.h>

#include "pgtable/classify.h"
#include "pgtable/leaf.h"
#include "pgtable/search.h"

/* PUD entries that one batch may cover, which bounds its time under the mmap lock. */
#define MAX_STEPS 64
/* And likewise the tables that it may peek into. */
#define MAX_PEEKS 256

static bool is_full(const struct wsest_search *search)
{
	return search->count == search->room || search->peeks == MAX_PEEKS;
}

/*
 * Whether table @index, below @pmdp, may have a page in use.  This takes no lock, as a wrong
 * answer only brings a needless visit, or leaves a use for the next tick.  Interrupts are off,
 * as in fast GUP: the kernel frees a table only after an interrupt or a grace period.
 */
static bool peek(pmd_t *pmdp, unsigned long index)
{
	bool accessed = true;
	unsigned long flags;
	pmd_t pmd;

	local_irq_save(flags);
	pmd = READ_ONCE(*pmdp);
	if (pmd_present(pmd) && !pmd_leaf(pmd) && !pmd_bad(pmd)) {
		const unsigned long *line =
			(void *)pte_offset_kernel(&pmd, index << WSEST_TABLE_SHIFT);
		const unsigned long *const end = line + WSEST_BLOCK_PAGES;

		while (line < end && !wsest_arch_line_accessed(line))
			line += WSEST_LINE_ENTRIES;
		accessed = line < end;
	}
	local_irq_restore(flags);
	return accessed;
}

/*
 * List the next table, or pass over those that are left alone.  @vma is some mapping
 * nearby, which spares most tables a lookup.  With its @parent, an idle table is listed only
 * if it is new: mremap() can bring a table whose pages are all idle.
 */
static void list_table(struct wsest_search *search, struct vm_area_struct *vma, pmd_t *parent)
{
	const unsigned long index = search->next++, address = index << WSEST_TABLE_SHIFT;

	if (address >= vma->vm_end || (search->rule->sampled.tables && address < vma->vm_start))
		vma = wsest_leaf_next_vma(vma->vm_mm, index, address);
	if (!vma)
		return;
	if (search->rule->sampled.tables) {
		const unsigned long chosen = wsest_choose_table(search->rule, vma, index);

		if (chosen != index) {
			search->next = chosen;
			return;
		}
	}
	search->peeks += !!parent;
	if (!parent || peek(parent, index) || !xa_load(search->known, index))
		search->tables[search->count++] = index;
}

/* Go on to the end of the @tables that one entry covers, and list them if they are @wanted. */
static __always_inline void pass_entry(struct wsest_search *search, struct vm_area_struct *vma,
				       unsigned long tables, bool wanted)
{
	const unsigned long end = ALIGN(search->next + 1, tables);

	if (!wanted)
		search->next = end;
	while (search->next < end && !is_full(search))
		list_table(search, vma, NULL);
}

/* Go on to the end of the tables below @pmdp, and list those that have an accessed entry. */
static void peek_entry(struct wsest_search *search, struct vm_area_struct *vma, pmd_t *pmdp)
{
	const unsigned long end = ALIGN(search->next + 1, WSEST_TABLES_PER_PMD);

	while (search->next < end && !is_full(search))
		list_table(search, vma, pmdp);
}

static void search_pmd(struct wsest_search *search, struct vm_area_struct *vma, pmd_t *pmdp)
{
	const pmd_t pmd = READ_ONCE(*pmdp);
	struct wsest_leaf leaf;

	if (search->every || !pmd_present(pmd)) {
		pass_entry(search, vma, WSEST_TABLES_PER_PMD, search->every && !pmd_none(pmd));
	} else if (pmd_leaf(pmd)) {
		wsest_leaf_of_pmd(&leaf, pmdp, pmd);
		pass_entry(search, vma, leaf.tables, wsest_leaf_accessed(&leaf));
	} else if (wsest_table_has_own_bit()) {
		pass_entry(search, vma, WSEST_TABLES_PER_PMD, wsest_arch_accessed(&pmd));
	} else {
		peek_entry(search, vma, pmdp);
	}
}

/* Whether the search can skip the line of PMD entries that begins at @pmd. */
static bool is_idle_line(const struct wsest_search *search, const pmd_t *pmd)
{
	const unsigned long *const line = (const unsigned long *)pmd;

	if (search->next % (WSEST_LINE_ENTRIES * WSEST_TABLES_PER_PMD))
		return false;
	if (search->every || !wsest_table_has_own_bit())
		return !(line[0] | line[1] | line[2] | line[3] | line[4] | line[5] | line[6] |
			 line[7]);
	return !wsest_arch_line_accessed(line) && wsest_arch_pmd_run(READ_ONCE(*pmd)) == 1;
}

/* Search from table @search->next up to @end - 1, all below @pudp. */
static void search_pud(struct wsest_search *search, struct vm_area_struct *vma, pud_t *pudp,
		       unsigned long end)
{
	pud_t pud = READ_ONCE(*pudp);
	pmd_t *pmds;

	if (!pud_present(pud) || pud_leaf(pud)) {
		pass_entry(search, vma, PUD_SIZE >> WSEST_TABLE_SHIFT,
			   pud_present(pud) && (search->every || wsest_arch_accessed(&pud)));
		return;
	}

	pmds = pmd_offset(&pud, 0);
	while (search->next < end && !is_full(search)) {
		pmd_t *const pmd = &pmds[search->next / WSEST_TABLES_PER_PMD % PTRS_PER_PMD];

		if (is_idle_line(search, pmd))
			search->next += WSEST_LINE_ENTRIES * WSEST_TABLES_PER_PMD;
		else
			search_pmd(search, vma, pmd);
	}
}

/* The kernel shares a hugetlb file's PMD table among the mappings that cover all of it. */
static bool may_share_table(struct vm_area_struct *vma, struct address_space *file,
			    unsigned long address)
{
	const struct rb_node *const mappings = file->i_mmap.rb_root.rb_node;
	const unsigned long start = address & PUD_MASK;

	return huge_page_size(hstate_vma(vma)) < PUD_SIZE &&
	       range_in_vma(vma, start, start + PUD_SIZE) && mappings &&
	       (mappings->rb_left || mappings->rb_right);
}

/* Search the rest of the PUD entry in which @vma is the next mapping, whatever others lie there. */
static int search_from(struct wsest_search *search, struct vm_area_struct *vma)
{
	struct address_space *const pinned = wsest_leaf_pin_shared(vma);
	const unsigned long address = max(search->next << WSEST_TABLE_SHIFT, vma->vm_start);
	const unsigned int before = search->count;
	unsigned long end;
	pud_t *pud;

	if (IS_ERR(pinned))
		return PTR_ERR(pinned);
	pud = wsest_leaf_find_pud(vma->vm_mm, address, &end);
	search->next = (pud ? address : end) >> WSEST_TABLE_SHIFT;
	if (pud)
		search_pud(search, vma, pud, end >> WSEST_TABLE_SHIFT);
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
 * Where the processor also sets the accessed bit of the entry that points to a table, one
 * cache line of those answers for 16 MiB.  Elsewhere the search has to read every table.
 * The number of mappings does not matter.
 *
 * Return: 0, or -EBUSY if a lock stands before the next table.
 */
int wsest_search_batch(struct mm_struct *mm, struct wsest_search *search)
{
	search->count = 0;
	search->peeks = 0;
	for (unsigned int step = 0; step < MAX_STEPS && !is_full(search); step++) {
		const unsigned long table_end = (search->next + 1) << WSEST_TABLE_SHIFT;
		struct vm_area_struct *vma = find_vma(mm, search->next << WSEST_TABLE_SHIFT);

		/* If a device mapping shares its table with a later mapping, the search finds it there. */
		while (vma && !wsest_classify_measurable(vma) && vma->vm_end < table_end)
			vma = find_vma(mm, vma->vm_end);
		if (!vma) {
			search->next = WSEST_SEARCH_END;
			break;
		}
		if (!wsest_classify_measurable(vma))
			search->next = vma->vm_end >> WSEST_TABLE_SHIFT;
		else if (search_from(search, vma))
			return search->count ? 0 : -EBUSY;
	}
	return 0;
}
