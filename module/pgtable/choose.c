// SPDX-License-Identifier: GPL-2.0
#include <linux/bitmap.h>

#include "pgtable/choose.h"
#include "pgtable/leaf.h"

/* The key of entry @entry in table @index, which lies in @vma. */
static u64 key_of(const struct wsest_rule *rule, const struct vm_area_struct *vma,
		  unsigned long index, unsigned int entry)
{
	const unsigned long page = (index << WSEST_BLOCK_SHIFT) + entry;

	if (!vma->vm_file)
		return wsest_subset_first_key(rule->seed) + page;
	return wsest_subset_first_key(rule->seed ^ (unsigned long)vma->vm_file->f_mapping) +
	       vma->vm_pgoff + (page - PFN_DOWN(vma->vm_start));
}

/**
 * wsest_choose_pages() - choose among the entries of one table
 * @rule: the rule
 * @first: the first mapping in it, or NULL
 * @index: the table
 * @choice: the result
 *
 * Entries that no mapping covers are sampled: nothing else tells when one is mapped there.
 *
 * Return: false if the whole table is left alone.
 */
bool wsest_choose_pages(const struct wsest_rule *rule, struct vm_area_struct *first,
			unsigned long index, struct wsest_choice *choice)
{
	struct vm_area_struct *vma;

	memset(choice, 0, sizeof(*choice));
	if (!first || wsest_choose_table(rule, first, index) != index)
		return false;

	bitmap_fill(choice->sampled, WSEST_BLOCK_PAGES);
	wsest_for_each_vma_in_table(vma, first, index) {
		const struct wsest_range range = wsest_leaf_entries_of(vma, index);
		const u64 key = key_of(rule, vma, index, range.start);

		bitmap_clear(choice->sampled, range.start, range.end - range.start);
		wsest_subset_mark(rule->counted, key, range.start, range.end, choice->counted);
		if (!wsest_subset_equal(rule->sampled, rule->counted))
			wsest_subset_mark(rule->sampled, key, range.start, range.end,
					  choice->sampled);
	}
	bitmap_or(choice->sampled, choice->sampled, choice->counted, WSEST_BLOCK_PAGES);
	if (rule->canary >> WSEST_TABLE_SHIFT == index)
		__set_bit(PFN_DOWN(rule->canary) % WSEST_BLOCK_PAGES, choice->sampled);
	return true;
}

/* Return: @index if that table is sampled; else a later one, with none sampled before it. */
unsigned long wsest_choose_table(const struct wsest_rule *rule, struct vm_area_struct *first,
				 unsigned long index)
{
	const unsigned long canary = rule->canary >> WSEST_TABLE_SHIFT;
	unsigned long next = index + 1;
	struct vm_area_struct *vma;

	if (!rule->sampled.tables || index == canary)
		return index;
	wsest_for_each_vma_in_table(vma, first, index) {
		const struct wsest_range range = wsest_leaf_entries_of(vma, index);
		const u64 key = key_of(rule, vma, index, range.start);
		const unsigned long entry =
			range.start + wsest_subset_next_extent(rule->sampled, key) - key;

		if (entry < range.end)
			return index;
		next = max(next, min(index + (entry >> WSEST_BLOCK_SHIFT),
				     vma->vm_end >> WSEST_TABLE_SHIFT));
	}
	return canary > index ? min(next, canary) : next;
}

/* Fill in @ranks for the entries in the bitmap @pages, or for all if it is NULL; see wsest_subset_rank(). */
void wsest_choose_ranks(const struct wsest_rule *rule, struct vm_area_struct *first,
			unsigned long index, const unsigned long *pages, struct wsest_subset *ranks)
{
	struct vm_area_struct *vma;

	wsest_for_each_vma_in_table(vma, first, index) {
		const struct wsest_range range = wsest_leaf_entries_of(vma, index);
		const u64 key = key_of(rule, vma, index, range.start);

		for (unsigned int page = range.start; page < range.end; page++)
			if (!pages || test_bit(page, pages))
				ranks[page] = wsest_subset_rank(key + page - range.start);
	}
}
