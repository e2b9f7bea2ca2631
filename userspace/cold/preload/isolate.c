// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "cold/preload/allocator.h"
#include "cold/preload/alone.h"
#include "cold/preload/isolate.h"

#define GLIBC_FLAGS 7UL

static bool advise(uintptr_t start, uintptr_t end, long advice)
{
	return start < end && !syscall(SYS_madvise, start, end - start, advice);
}

/* Its first and its last page may be a neighbour's too. */
static bool advise_but_ends(const struct object *object, long advice)
{
	const uintptr_t page = getpagesize(), end = object->address + object->bytes;

	return advise(roundup(object->address, page), end - end % page, advice);
}

/*
 * Two mappings that have the flag stay apart only if each has had a page before it got that.  So this
 * writes one, which may be a huge page, and gives it back.
 */
static bool isolate_new_mapping(uintptr_t start, uintptr_t end)
{
	const uintptr_t huge_page = (uintptr_t)getpagesize() * getpagesize() / sizeof(uint64_t);

	*(volatile char *)start = 0;
	advise(start, MIN(start + huge_page, end), MADV_DONTNEED);
	return advise(start, end, MADV_DONTDUMP);
}

/* A mapping of the program's comes with the isolation that it may have.  Return: the one that @object has now. */
enum isolation isolate(const struct object *object)
{
	const size_t *const header = (size_t *)object->address - 2;

	if (object->bytes < LEAST_ISOLATED || object->placement == PLACED_ALONE)
		return NOT_ISOLATED;
	if (object->placement != PLACED_IN_HEAP)
		return object->isolation && isolate_new_mapping(object->address,
								object->address + object->bytes) ?
			       ISOLATED_WHOLE :
			       NOT_ISOLATED;
	/* realloc() can move a chunk that glibc has mapped only while that is one mapping. */
	if (allocator.is_glibc && header[1] & GLIBC_IS_MMAPPED)
		return advise((uintptr_t)header - header[0],
			      (uintptr_t)header + (header[1] & ~GLIBC_FLAGS), MADV_DONTDUMP) ?
			       ISOLATED_WHOLE :
			       NOT_ISOLATED;
	return advise_but_ends(object, MADV_DONTDUMP) ? ISOLATED_BUT_ENDS : NOT_ISOLATED;
}

/* Call this before the allocator gets it back. */
void isolate_no_longer(const struct object *object)
{
	if (object->isolation == ISOLATED_BUT_ENDS)
		advise_but_ends(object, MADV_DODUMP);
}
