// SPDX-License-Identifier: GPL-2.0
#include <linux/bitmap.h>
#include <linux/hugetlb.h>
#include <linux/mm.h>

#include "pgtable/classify.h"
#include "pgtable/walk.h"
#include "pgtable/x86.h"

static_assert(PTRS_PER_PTE == WSEST_BLOCK_PAGES);

/* Mappings and 1 GiB ranges that one search may cover under the mmap lock. */
#define SEARCH_STEPS 64

/* The entry that maps some address, locked. */
struct leaf {
	enum { LEAF_NONE, LEAF_MOVING, LEAF_TABLE, LEAF_HUGE, LEAF_GIGANTIC } type;
	spinlock_t *lock; /* NULL for the first two types */
	void *entry; /* a PUD entry if gigantic, else a PMD entry */
	pte_t *table;
	unsigned long pfn;
	bool writable;
};

/* Processes may share the PMD tables of a hugetlb file; this lock keeps them. */
static struct address_space *pin_tables(struct vm_area_struct *vma)
{
	if (!is_vm_hugetlb_page(vma) || !(vma->vm_flags & VM_MAYSHARE))
		return NULL;
	i_mmap_lock_read(vma->vm_file->f_mapping);
	return vma->vm_file->f_mapping;
}

static void unpin_tables(struct address_space *mapping)
{
	if (mapping)
		i_mmap_unlock_read(mapping);
}

/* The PUD entry of @address, or NULL.  Either way, *@next is where its answer ends. */
static pud_t *find_pud(struct mm_struct *mm, unsigned long address, unsigned long *next)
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

struct search {
	bool every;
	unsigned long *tables;
	unsigned int count;
	unsigned int room;
};

/* Search tables @index to @end - 1, all below @pud.  Return: where to go on. */
static unsigned long search_pud(struct search *search, pud_t *pud, unsigned long index,
				unsigned long end)
{
	pud_t value = READ_ONCE(*pud);
	const pmd_t *pmds;

	if (!pud_present(value))
		return end;
	if (pud_leaf(value)) {
		if (!search->every && !wsest_arch_accessed(&value))
			return end;
		while (index < end && search->count < search->room)
			search->tables[search->count++] = index++;
		return index;
	}

	pmds = pmd_offset(&value, 0);
	for (; index < end && search->count < search->room; index++) {
		const pmd_t *const pmd = &pmds[index % PTRS_PER_PMD];

		if (search->every) {
			if (!pmd_none(READ_ONCE(*pmd)))
				search->tables[search->count++] = index;
		} else if (!(index % WSEST_LINE_ENTRIES) &&
			   !wsest_arch_line_accessed((const unsigned long *)pmd)) {
			index += WSEST_LINE_ENTRIES - 1;
		} else if (wsest_arch_accessed(pmd)) {
			search->tables[search->count++] = index;
		}
	}
	return min(index, end);
}

/**
 * wsest_walk_search() - list tables that may have been used
 * @mm: the address space
 * @cursor: the table to start at; moves on, to %WSEST_WALK_END at last
 * @every: list unused tables too
 * @tables: gets the list
 * @room: its length
 *
 * The processor also sets the accessed bit of the entry that points to a table,
 * so one cache line of those answers for 16 MiB.
 *
 * Return: how many were listed, which may be none before the end.
 */
unsigned int wsest_walk_search(struct mm_struct *mm, unsigned long *cursor, bool every,
			       unsigned long *tables, unsigned int room)
{
	struct search search = { .every = every, .tables = tables, .room = room };
	unsigned long index = *cursor;

	mmap_read_lock(mm);
	for (unsigned int step = 0; step < SEARCH_STEPS && search.count < room; step++) {
		struct vm_area_struct *vma = find_vma(mm, index << PMD_SHIFT);
		struct address_space *pinned;
		unsigned long next, end;
		pud_t *pud;

		/* A table that a device mapping shares with a later one is found by that. */
		while (vma && !wsest_classify_measurable(vma) &&
		       vma->vm_end < (index + 1) << PMD_SHIFT)
			vma = find_vma(mm, vma->vm_end);
		if (!vma) {
			index = WSEST_WALK_END;
			break;
		}
		if (!wsest_classify_measurable(vma)) {
			index = vma->vm_end >> PMD_SHIFT;
			continue;
		}

		index = max(index, vma->vm_start >> PMD_SHIFT);
		pinned = pin_tables(vma);
		pud = find_pud(mm, index << PMD_SHIFT, &next);
		end = DIV_ROUND_UP(min(next, vma->vm_end), PMD_SIZE);
		index = pud ? search_pud(&search, pud, index, end) : end;
		unpin_tables(pinned);
	}
	mmap_read_unlock(mm);

	*cursor = index;
	return search.count;
}

/* Lock @leaf and check that its entry still is @seen, the bits that hardware sets aside. */
static bool lock_if_same(struct leaf *leaf, unsigned long seen)
{
	spin_lock(leaf->lock);
	if (!((READ_ONCE(*(unsigned long *)leaf->entry) ^ seen) &
	      ~(WSEST_ENTRY_ACCESSED | WSEST_ENTRY_DIRTY))) {
		__release(leaf->lock); /* held, in effect, until leaf_unlock() */
		return true;
	}
	spin_unlock(leaf->lock);
	return false;
}

static bool leaf_try_lock(struct leaf *leaf, struct mm_struct *mm, unsigned long address)
{
	unsigned long next;
	pud_t *const pudp = find_pud(mm, address, &next);
	pmd_t *pmdp, pmd;
	pud_t pud;

	*leaf = (struct leaf){ .type = LEAF_NONE };
	if (!pudp)
		return true;
	pud = READ_ONCE(*pudp);
	if (!pud_present(pud)) {
		leaf->type = pud_none(pud) ? LEAF_NONE : LEAF_MOVING;
		return true;
	}
	if (pud_leaf(pud)) {
		*leaf = (struct leaf){ LEAF_GIGANTIC, pud_lockptr(mm, pudp), pudp,
				       .pfn = pud_pfn(pud), .writable = pud_write(pud) };
		return lock_if_same(leaf, native_pud_val(pud));
	}

	pmdp = pmd_offset(&pud, address);
	pmd = READ_ONCE(*pmdp);
	if (pmd_none(pmd))
		return true;
	if (!pmd_present(pmd) || (!pmd_leaf(pmd) && pmd_bad(pmd))) {
		leaf->type = LEAF_MOVING;
		return true;
	}
	if (pmd_leaf(pmd))
		*leaf = (struct leaf){ LEAF_HUGE, pmd_lockptr(mm, pmdp), pmdp, .pfn = pmd_pfn(pmd),
				       .writable = pmd_write(pmd) };
	else
		*leaf = (struct leaf){ LEAF_TABLE, pte_lockptr(mm, &pmd), pmdp,
				       .table = pte_offset_kernel(&pmd, 0) };
	return lock_if_same(leaf, native_pmd_val(pmd));
}

/*
 * khugepaged may take a page table away despite the mmap lock, and frees it after
 * a grace period.  So the table is reached under RCU, and counts only if its
 * parent still points to it once it is locked.
 */
static void leaf_lock(struct leaf *leaf, struct mm_struct *mm, unsigned long address)
	__acquires(RCU)
{
	rcu_read_lock();
	while (!leaf_try_lock(leaf, mm, address))
		cpu_relax();
}

static void leaf_unlock(struct leaf *leaf) __releases(RCU)
{
	if (leaf->lock) {
		__acquire(leaf->lock);
		spin_unlock(leaf->lock);
	}
	rcu_read_unlock();
}

/* The next mapping that we measure in table @index, from @address on, or NULL. */
static struct vm_area_struct *next_vma(struct mm_struct *mm, unsigned long index,
				       unsigned long address)
{
	const unsigned long end = (index + 1) << PMD_SHIFT;

	while (address < end) {
		struct vm_area_struct *const vma = find_vma_intersection(mm, address, end);

		if (!vma || wsest_classify_measurable(vma))
			return vma;
		address = vma->vm_end;
	}
	return NULL;
}

#define for_each_vma_in_table(vma, first, index) \
	for (vma = (first); vma; vma = next_vma(vma->vm_mm, index, vma->vm_end))

static struct wsest_range entries_of(const struct vm_area_struct *vma, unsigned long index)
{
	const unsigned long base = index << PMD_SHIFT;

	return (struct wsest_range){ (max(vma->vm_start, base) - base) >> PAGE_SHIFT,
				     (min(vma->vm_end, base + PMD_SIZE) - base) >> PAGE_SHIFT };
}

/* Leave the canary's bit set, and out of the harvest: its state says nothing of use. */
static void tend_canary(struct wsest_visit *visit, pte_t *table, struct wsest_range range)
{
	struct wsest_canary *const canary = visit->canary;
	const unsigned int page = pte_index(canary->address);

	if (!canary->address || canary->address >> PMD_SHIFT != visit->index ||
	    page < range.start || page >= range.end)
		return;
	if (!pte_present(ptep_get(&table[page]))) {
		WRITE_ONCE(canary->armed, false);
		return;
	}
	if (!__test_and_clear_bit(page, visit->used) && READ_ONCE(canary->armed))
		canary->tripped = true;
	wsest_arch_set_accessed(&table[page]);
	WRITE_ONCE(canary->armed, true);
}

/*
 * Notifiers announce the pages that go or change, but not those that come: by a
 * fault, from swap, or as the last owner of a copy-on-write page.
 */
static bool knows_used_pages(const struct wsest_visit *visit, pte_t *table)
{
	const unsigned int uncertain = WSEST_SET_OUT | WSEST_SET_HUGE | WSEST_SET(COW);
	const struct wsest_block *const block = visit->block;
	unsigned int page;

	if (block->known == WSEST_BLOCK_PAGES && !block->kinds &&
	    !wsest_kind_in(block->kind, uncertain))
		return true;

	for_each_set_bit(page, visit->used, WSEST_BLOCK_PAGES) {
		const unsigned int kind = wsest_block_kind(block, page);

		if (block->age[page] == WSEST_AGE_ABSENT)
			return false;
		if (wsest_kind_in(kind, uncertain) &&
		    (kind != WSEST_COW || pte_write(ptep_get(&table[page]))))
			return false;
	}
	return true;
}

static void classify_table(struct wsest_visit *visit, struct vm_area_struct *first, pte_t *table)
{
	struct vm_area_struct *vma;

	memset(visit->found, WSEST_FOUND_NOTHING, sizeof(visit->found));
	for_each_vma_in_table(vma, first, visit->index) {
		const struct wsest_range range = entries_of(vma, visit->index);

		for (unsigned int page = range.start; page < range.end; page++) {
			const pte_t pte = ptep_get(&table[page]);

			visit->found[page] = wsest_classify_pte(vma, pte);
			visit->frame[page] = pte_pfn(pte);
			visit->moving |= visit->found[page] == WSEST_FOUND_MOVING;
		}
	}
}

static void visit_table(struct wsest_visit *visit, struct vm_area_struct *first,
			const struct leaf *leaf)
{
	const struct wsest_block *const block = visit->block;
	struct vm_area_struct *vma;
	unsigned int page;

	for_each_vma_in_table(vma, first, visit->index) {
		const struct wsest_range range = entries_of(vma, visit->index);

		wsest_arch_harvest((unsigned long *)leaf->table, range.start, range.end,
				   visit->used);
		tend_canary(visit, leaf->table, range);
	}
	visit->cleared = !bitmap_empty(visit->used, WSEST_BLOCK_PAGES);

	/*
	 * A table in use keeps its parent's bit, which spares the program setting
	 * it again.  Until the flush, a processor may use the table through a
	 * cached parent without setting that bit: hence one more look.
	 */
	if ((!visit->cleared || !block->known) && wsest_arch_accessed(leaf->entry)) {
		wsest_arch_clear_accessed(leaf->entry);
		visit->cleared = true;
		visit->again = true;
	}

	if (visit->classify || !knows_used_pages(visit, leaf->table)) {
		visit->classify = true;
		classify_table(visit, first, leaf->table);
	} else if (visit->want_frames &&
		   (block->kinds || wsest_kind_side(block->kind) == WSEST_SHARED)) {
		for_each_set_bit(page, visit->used, WSEST_BLOCK_PAGES)
			visit->frame[page] = pte_pfn(ptep_get(&leaf->table[page]));
	}
}

static void visit_huge(struct wsest_visit *visit, struct vm_area_struct *vma,
		       const struct leaf *leaf)
{
	const struct wsest_block *const block = visit->block;
	const u8 kind = wsest_classify_huge(vma, leaf->pfn, leaf->writable);
	const unsigned int part = leaf->type == LEAF_GIGANTIC ? visit->index % PTRS_PER_PMD : 0;

	/* The 512 blocks of a gigantic page share one bit, which the last of them takes. */
	if (wsest_arch_accessed(leaf->entry)) {
		bitmap_fill(visit->used, WSEST_BLOCK_PAGES);
		if (leaf->type == LEAF_HUGE || (visit->searched && part == PTRS_PER_PMD - 1)) {
			wsest_arch_clear_accessed(leaf->entry);
			visit->cleared = true;
		}
	}

	if (block->known != WSEST_BLOCK_PAGES || block->kinds || block->kind != kind)
		visit->classify = true;
	if (visit->classify)
		memset(visit->found, kind, sizeof(visit->found));
	if (visit->want_frames && wsest_kind_in(kind, WSEST_SET_SHARED))
		for (unsigned int page = 0; page < WSEST_BLOCK_PAGES; page++)
			visit->frame[page] = leaf->pfn + part * WSEST_BLOCK_PAGES + page;
}

static void visit_nothing(struct wsest_visit *visit, struct vm_area_struct *first, bool moving)
{
	struct vm_area_struct *vma;

	visit->classify = true;
	visit->moving = moving;
	memset(visit->found, WSEST_FOUND_NOTHING, sizeof(visit->found));
	for_each_vma_in_table(vma, first, visit->index) {
		const struct wsest_range range = entries_of(vma, visit->index);

		memset(&visit->found[range.start],
		       moving ? WSEST_FOUND_MOVING : wsest_classify_empty(vma),
		       range.end - range.start);
	}
}

/*
 * Under pressure a page can come back and go again between two visits.  So a page
 * that is out is given a debt, which costs nothing: its fault sets the real bit
 * too.  Reclaim settles only for pages that are mapped, so if the debt is gone,
 * the page has been back.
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
 * wsest_walk_visit() - take the accessed bits of one table
 * @mm: the address space
 * @visit: what to do, and the result
 *
 * The bits become the block's debt before the table's lock is dropped, so reclaim
 * finds each use in one place or the other.
 */
void wsest_walk_visit(struct mm_struct *mm, struct wsest_visit *visit)
{
	const unsigned long address = visit->index << PMD_SHIFT;
	struct address_space *pinned;
	struct vm_area_struct *first;
	struct leaf leaf;

	bitmap_zero(visit->used, WSEST_BLOCK_PAGES);
	visit->cleared = false;
	visit->again = false;
	visit->moving = false;

	mmap_read_lock(mm);
	first = next_vma(mm, visit->index, address);
	if (!first) {
		/* munmap() frees tables under the read lock: keep away from them. */
		visit_nothing(visit, NULL, false);
		goto out;
	}

	pinned = pin_tables(first);
	leaf_lock(&leaf, mm, address);
	if (leaf.type == LEAF_TABLE)
		visit_table(visit, first, &leaf);
	else if (leaf.lock)
		visit_huge(visit, first, &leaf);
	else
		visit_nothing(visit, first, leaf.type == LEAF_MOVING);
	if (leaf.lock)
		bitmap_or(visit->block->taken, visit->block->taken, visit->used, WSEST_BLOCK_PAGES);
	if (visit->classify)
		note_returns(visit);
	leaf_unlock(&leaf);
	unpin_tables(pinned);
out:
	mmap_read_unlock(mm);
}

/* Put back the accessed bits that @block owes, before it goes. */
void wsest_walk_repay(struct mm_struct *mm, unsigned long index, struct wsest_block *block)
{
	struct vm_area_struct *first, *vma;
	struct address_space *pinned;
	struct leaf leaf;

	mmap_read_lock(mm);
	first = next_vma(mm, index, index << PMD_SHIFT);
	if (!first)
		goto out;

	pinned = pin_tables(first);
	leaf_lock(&leaf, mm, index << PMD_SHIFT);
	if (leaf.lock && !bitmap_empty(block->taken, WSEST_BLOCK_PAGES))
		wsest_arch_set_accessed(leaf.entry);
	for_each_vma_in_table(vma, leaf.table ? first : NULL, index) {
		const struct wsest_range range = entries_of(vma, index);
		unsigned int page = range.start;

		for_each_set_bit_from(page, block->taken, range.end)
			if (pte_present(ptep_get(&leaf.table[page])))
				wsest_arch_set_accessed(&leaf.table[page]);
	}
	leaf_unlock(&leaf);
	unpin_tables(pinned);
out:
	mmap_read_unlock(mm);
}
