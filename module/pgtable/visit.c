// SPDX-License-Identifier: GPL-2.0
#include <linux/bitmap.h>

#include "pgtable/classify.h"
#include "pgtable/leaf.h"
#include "pgtable/visit.h"

/* The choice that this visit goes by, or NULL for all pages. */
static const struct wsest_choice *choice_of(const struct wsest_visit *visit)
{
	return visit->block->choice && visit->classify ? &visit->choice : visit->block->choice;
}

/* Begin to classify.  The mappings may have changed, and with them a thinned table's choice. */
static void choose_anew(struct wsest_visit *visit, struct vm_area_struct *first)
{
	visit->classify = true;
	visit->occupied = visit->block->choice &&
			  wsest_choose_pages(visit->rule, first, visit->index, &visit->choice);
}

static unsigned int harvest(struct wsest_visit *visit, const struct wsest_leaf *leaf,
			    struct wsest_range range)
{
	const struct wsest_choice *const choice = choice_of(visit);
	unsigned long *const table = (unsigned long *)leaf->table;
	unsigned int taken = 0;

	if (!choice)
		return wsest_arch_harvest(table, range.start, range.end, visit->used);
	for (unsigned int first = range.start, end; first < range.end; first = end) {
		const unsigned int word = first / 64;
		unsigned long wanted, bits;

		end = min_t(unsigned int, (word + 1) * 64, range.end);
		wanted = BITMAP_FIRST_WORD_MASK(first) & BITMAP_LAST_WORD_MASK(end);
		bits = choice->sampled[word] & wanted;
		if (bits == wanted)
			taken += wsest_arch_harvest(table, first, end, visit->used);
		else
			for (; bits; bits &= bits - 1)
				taken += wsest_arch_harvest_page(table, word * 64 + __ffs(bits),
								 visit->used);
	}
	return taken;
}

/*
 * Leave the canary's bit set, and out of the harvest: its state says nothing of use.
 * In a run it hides the use of its neighbours, so all of them count.
 */
static void tend_canary(struct wsest_visit *visit, const struct wsest_leaf *leaf,
			struct wsest_range range)
{
	struct wsest_canary *const canary = visit->canary;
	const unsigned int page = PFN_DOWN(canary->address) % WSEST_BLOCK_PAGES;

	if (!canary->address || canary->address >> WSEST_TABLE_SHIFT != visit->index ||
	    page < range.start || page >= range.end)
		return;
	if (!pte_present(wsest_leaf_pte(leaf, page))) {
		WRITE_ONCE(canary->armed, false);
		return;
	}
	if (!test_bit(page, visit->used) && READ_ONCE(canary->armed))
		canary->tripped = true;
	if (wsest_arch_pte_run(wsest_leaf_pte(leaf, page)) == 1)
		visit->page_bits -= __test_and_clear_bit(page, visit->used);
	wsest_leaf_set_page_accessed(leaf, page);
	WRITE_ONCE(canary->armed, true);
}

/* Kinds that a write changes, and all that can change with no notifier. */
#define COPIED_ON_WRITE (WSEST_SET(COW) | WSEST_SET(COW_HUGE) | WSEST_SET(MERGED))
#define UNCERTAIN (WSEST_SET_OUT | WSEST_SET_HUGE | COPIED_ON_WRITE)

static bool knows_page(const struct wsest_block *block, const struct wsest_leaf *leaf,
		       unsigned int page)
{
	const unsigned int kind = wsest_block_kind(block, page);

	if (block->age[page] == WSEST_AGE_ABSENT)
		return false;
	if (!wsest_kind_in(kind, UNCERTAIN))
		return true;
	if (wsest_kind_in(kind, WSEST_SET_OUT) ||
	    (wsest_kind_in(kind, COPIED_ON_WRITE) && pte_write(wsest_leaf_pte(leaf, page))))
		return false;
	return !wsest_kind_in(kind, WSEST_SET_HUGE) ||
	       wsest_arch_pte_run(wsest_leaf_pte(leaf, page)) > 1;
}

/*
 * Notifiers announce the pages that go or change, but not those that come: by a
 * fault, from swap, or as the last owner of a copy-on-write page.
 */
static bool knows_used_pages(const struct wsest_visit *visit, const struct wsest_leaf *leaf)
{
	const struct wsest_block *const block = visit->block;

	if (block->known == WSEST_BLOCK_PAGES && !block->kinds &&
	    !wsest_kind_in(block->kind, UNCERTAIN))
		return true;

	for (unsigned int word = 0; word < WSEST_BLOCK_WORDS; word++) {
		/* A run is taken whole, though only some of it is sampled. */
		unsigned long bits = visit->used[word] &
				     (block->choice ? block->choice->sampled[word] : ~0UL);

		for (; bits; bits &= bits - 1)
			if (!knows_page(block, leaf, word * 64 + __ffs(bits)))
				return false;
	}
	return true;
}

static void classify_table(struct wsest_visit *visit, struct vm_area_struct *first,
			   const struct wsest_leaf *leaf)
{
	const struct wsest_choice *const choice = choice_of(visit);
	struct vm_area_struct *vma;

	memset(visit->found, WSEST_FOUND_NOTHING, sizeof(visit->found));
	wsest_for_each_vma_in_table(vma, first, visit->index) {
		const struct wsest_range range = wsest_leaf_entries_of(vma, visit->index);

		for (unsigned int page = range.start; page < range.end; page++) {
			pte_t pte;

			if (choice && !test_bit(page, choice->sampled))
				continue;
			pte = wsest_leaf_pte(leaf, page);
			visit->found[page] = wsest_classify_pte(vma, pte);
			visit->frame[page] = pte_pfn(pte);
			visit->moving |= visit->found[page] == WSEST_FOUND_MOVING;
		}
	}
}

static void visit_ptes(struct wsest_visit *visit, struct vm_area_struct *first,
		       const struct wsest_leaf *leaf)
{
	const struct wsest_block *const block = visit->block;
	struct vm_area_struct *vma;
	unsigned int page;

	wsest_for_each_vma_in_table(vma, first, visit->index) {
		const struct wsest_range range = wsest_leaf_entries_of(vma, visit->index);

		visit->page_bits += harvest(visit, leaf, range);
		tend_canary(visit, leaf, range);
	}

	/*
	 * A table in use keeps its parent's bit, which spares the program setting
	 * it again.  Until the flush, a processor may use the table through a
	 * cached parent without setting that bit: hence one more look.
	 */
	if ((!visit->page_bits || !block->known) && wsest_leaf_accessed(leaf)) {
		wsest_leaf_clear_accessed(leaf);
		visit->table_bits = 1;
		visit->again = true;
	}

	if (!visit->classify && !knows_used_pages(visit, leaf))
		choose_anew(visit, first);
	if (visit->classify) {
		classify_table(visit, first, leaf);
	} else if (visit->want_frames && wsest_block_may_share(block)) {
		for_each_set_bit(page, visit->used, WSEST_BLOCK_PAGES)
			visit->frame[page] = pte_pfn(wsest_leaf_pte(leaf, page));
	}
}

static void visit_huge(struct wsest_visit *visit, struct vm_area_struct *vma,
		       const struct wsest_leaf *leaf)
{
	const struct wsest_block *const block = visit->block;
	const u8 kind = wsest_classify_huge(vma, leaf->pfn, leaf->writable);
	const unsigned int part = visit->index & (leaf->tables - 1);
	const unsigned int sampled =
		block->choice ? bitmap_weight(block->choice->sampled, WSEST_BLOCK_PAGES) :
				WSEST_BLOCK_PAGES;

	visit->huge = true;
	/* A huge page that covers several blocks has one bit for all.  The last block clears it. */
	if (wsest_leaf_accessed(leaf)) {
		bitmap_fill(visit->used, WSEST_BLOCK_PAGES);
		if (leaf->tables == 1 || (visit->searched && part == leaf->tables - 1)) {
			wsest_leaf_clear_accessed(leaf);
			visit->table_bits = 1;
		}
	}

	if (!visit->classify && (block->known != sampled || block->kinds || block->kind != kind))
		choose_anew(visit, vma);
	if (visit->classify)
		memset(visit->found, kind, sizeof(visit->found));
	if (visit->want_frames && wsest_kind_in(kind, WSEST_SET_SHARED))
		for (unsigned int page = 0; page < WSEST_BLOCK_PAGES; page++)
			visit->frame[page] = leaf->pfn + part * WSEST_BLOCK_PAGES + page;
}

static void visit_nothing(struct wsest_visit *visit, struct vm_area_struct *first, bool moving)
{
	struct vm_area_struct *vma;

	choose_anew(visit, first);
	visit->occupied &= moving;
	visit->moving = moving;
	memset(visit->found, WSEST_FOUND_NOTHING, sizeof(visit->found));
	wsest_for_each_vma_in_table(vma, first, visit->index) {
		const struct wsest_range range = wsest_leaf_entries_of(vma, visit->index);

		memset(&visit->found[range.start],
		       moving ? WSEST_FOUND_MOVING : wsest_classify_empty(vma),
		       range.end - range.start);
	}
}

/* A huge page, a run or a hole tells of pages that are not sampled too. */
static void keep_to_choice(struct wsest_visit *visit, const struct wsest_choice *choice)
{
	for (unsigned int word = 0; word < WSEST_BLOCK_WORDS; word++)
		visit->used[word] &= choice->sampled[word];
	for (unsigned int page = 0; visit->classify && page < WSEST_BLOCK_PAGES; page++)
		if (!test_bit(page, choice->sampled))
			visit->found[page] = WSEST_FOUND_NOTHING;
}

/*
 * Under pressure a page can come back and go again between two visits.  So a page that
 * is out is marked as taken.  That misleads nobody, as its fault sets the real bit too.
 * Reclaim tests only pages that are mapped: if the mark is gone, the page has been back.
 */
static void note_returns(struct wsest_visit *visit)
{
	struct wsest_block *const block = visit->block;

	for (unsigned int page = 0; page < WSEST_BLOCK_PAGES; page++) {
		const bool known = block->age[page] != WSEST_AGE_ABSENT;
		const u8 found = visit->found[page];

		if (known && !wsest_block_resident(block, page) && !test_bit(page, block->taken))
			__set_bit(page, visit->used);
		if (found == WSEST_ANON_OUT || (known && found == WSEST_FOUND_HOLE))
			__set_bit(page, block->taken);
	}
}

/**
 * wsest_visit_table() - take the accessed bits of one table
 * @mm: the address space, locked for reading
 * @visit: what to do, and the result
 *
 * The bits reach the block's taken bits before the table's lock is dropped, so reclaim
 * finds each use in one place or the other.
 */
void wsest_visit_table(struct mm_struct *mm, struct wsest_visit *visit)
{
	struct vm_area_struct *const first =
		wsest_leaf_next_vma(mm, visit->index, visit->index << WSEST_TABLE_SHIFT);
	struct wsest_block *const block = visit->block;
	struct wsest_leaf leaf;

	wsest_visit_clear_used(visit);
	visit->page_bits = 0;
	visit->table_bits = 0;
	visit->again = false;
	visit->huge = false;
	visit->moving = false;

	/* With no mapping here, munmap() may be freeing the table: keep away from it. */
	if (!first) {
		visit_nothing(visit, NULL, false);
		return;
	}

	if (visit->classify)
		choose_anew(visit, first);
	if (visit->classify && block->choice && !visit->occupied) {
		wsest_visit_give_back(mm, visit->index, block);
		visit_nothing(visit, NULL, false);
		return;
	}

	wsest_leaf_lock(&leaf, first, visit->index);
	if (leaf.type == WSEST_LEAF_TABLE)
		visit_ptes(visit, first, &leaf);
	else if (leaf.lock)
		visit_huge(visit, first, &leaf);
	else
		visit_nothing(visit, first, leaf.type == WSEST_LEAF_MOVING);
	for (unsigned int word = 0; leaf.lock && word < WSEST_BLOCK_WORDS; word++)
		block->taken[word] |= visit->used[word];
	if (block->choice)
		keep_to_choice(visit, choice_of(visit));
	if (visit->classify)
		note_returns(visit);
	wsest_leaf_unlock(&leaf);

	if (visit->want_ranks && (visit->classify || wsest_block_may_share(block)))
		wsest_choose_ranks(visit->rule, first, visit->index,
				   visit->classify ? NULL : visit->used, visit->rank);
}

/* Put @block's taken bits back into its table.  @mm is locked for reading. */
void wsest_visit_give_back(struct mm_struct *mm, unsigned long index, struct wsest_block *block)
{
	struct vm_area_struct *const first =
		wsest_leaf_next_vma(mm, index, index << WSEST_TABLE_SHIFT);
	struct vm_area_struct *vma;
	struct wsest_leaf leaf;

	if (!first)
		return;
	wsest_leaf_lock(&leaf, first, index);
	if (!bitmap_empty(block->taken, WSEST_BLOCK_PAGES))
		wsest_leaf_set_accessed(&leaf);
	wsest_for_each_vma_in_table(vma, leaf.table ? first : NULL, index) {
		const struct wsest_range range = wsest_leaf_entries_of(vma, index);
		unsigned int page = range.start;

		for_each_set_bit_from(page, block->taken, range.end)
			if (pte_present(wsest_leaf_pte(&leaf, page)))
				wsest_leaf_set_page_accessed(&leaf, page);
	}
	wsest_leaf_unlock(&leaf);
}
