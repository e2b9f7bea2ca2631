// SPDX-License-Identifier: GPL-2.0
#include <linux/sort.h>

#include "base/alloc.h"
#include "base/compat.h"
#include "mm/alias.h"
#include "mm/tracked_mm.h"
#include "pgtable/classify.h"

/* Counting by frame costs time and memory, so up to so many pages may be counted twice. */
#define TOLERATED_PAGES 8

/* Two comparisons of the mappings are at least this far apart, times the number of mappings. */
#define PAUSE_NS (100 * NSEC_PER_USEC)
#define MAPPINGS_PER_LOCK 256

/* Pages @start to @end - 1 of a file, which is only compared. */
struct extent {
	const struct address_space *file;
	pgoff_t start;
	pgoff_t end;
};

static int compare_extents(const void *first, const void *second)
{
	const struct extent *const a = first, *const b = second;

	if (a->file != b->file)
		return a->file < b->file ? -1 : 1;
	return (a->start > b->start) - (a->start < b->start);
}

/* Return: how many of the @room @extents were filled in, or an error. */
static int list_extents(const struct wsest_reader *reader, struct extent *extents, int room)
{
	struct vm_area_struct *vma;
	unsigned long address = 0;
	int count = 0;

	do {
		VMA_ITERATOR(iterator, reader->mm, address);
		const int error = wsest_reader_lock(reader);

		if (error)
			return error;
		for (int i = 0; i < MAPPINGS_PER_LOCK && (vma = vma_next(&iterator)); i++) {
			address = vma->vm_end;
			if (!vma->vm_file || !vma_is_accessible(vma) ||
			    !wsest_classify_measurable(vma) || count == room)
				continue;
			/* An ELF file's data begins in its text's last page, and has a copy of it. */
			extents[count++] = (struct extent){ vma->vm_file->f_mapping,
							    vma->vm_pgoff + !!vma->anon_vma,
							    vma->vm_pgoff + vma_pages(vma) };
		}
		wsest_reader_unlock(reader);
		cond_resched();
	} while (vma);
	return count;
}

static unsigned long overlapping_pages(struct extent *extents, int count)
{
	unsigned long pages = 0;
	pgoff_t covered = 0;

	sort(extents, count, sizeof(*extents), compare_extents, NULL);
	for (int i = 0; i < count; i++) {
		if (i && extents[i].file != extents[i - 1].file)
			covered = 0;
		pages += wsest_growth(min(covered, extents[i].end), extents[i].start);
		covered = max(covered, extents[i].end);
	}
	return pages;
}

/**
 * wsest_alias_found() - look for pages that are mapped twice, if anything has changed
 * @tracked: the mm, locked
 * @reader: for its mmap lock
 * @now: the wall clock
 *
 * That happens when mappings of one file overlap, or KSM merges pages.
 *
 * Return: true if there may be some.  After false, ask again at the next tick.
 */
bool wsest_alias_found(struct wsest_mm *tracked, const struct wsest_reader *reader, u64 now)
{
	const int mappings = READ_ONCE(tracked->mm->map_count);
	const unsigned long shape = READ_ONCE(tracked->mm->total_vm) + mappings;
	const size_t bytes = mappings * sizeof(struct extent);
	struct extent *extents;
	bool found;
	int count;

	if (wsest_mm_merged_pages(tracked->mm) > TOLERATED_PAGES)
		return true;
	/* A mapping that takes the place of another leaves the shape as it was. */
	if (READ_ONCE(tracked->events.zapped))
		tracked->alias.shape = 0;
	if (!mappings || shape == tracked->alias.shape || now < tracked->alias.due)
		return false;

	extents = wsest_alloc(bytes);
	count = extents ? list_extents(reader, extents, mappings) : -ENOMEM;
	found = count > 0 && overlapping_pages(extents, count) > TOLERATED_PAGES;
	wsest_free(extents, bytes);
	tracked->alias.shape = count < 0 || found ? 0 : shape;
	tracked->alias.due = now + mappings * PAUSE_NS;
	return found;
}
