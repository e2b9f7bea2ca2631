// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "cold/preload/alone.h"

/* So many freed pages are kept for the next samples, which then need no system call. */
#define SPARE_PAGES 256

/**
 * struct header - what lies just before the object
 * @seal: its address, scrambled; no other pointer has that before it
 * @bytes: its size
 * @length: that of the mapping, when it was made
 * @offset: from the start of the mapping to this word
 * @size: from this word to the end of the mapping, with %GLIBC_IS_MMAPPED
 *
 * The last two are as glibc has them for a chunk that it has mapped.  So glibc's own free() and
 * realloc() do the right thing where a program reaches them directly, as with RTLD_DEEPBIND.
 */
struct header {
	uint64_t seal;
	uint32_t bytes;
	uint32_t length;
	size_t offset;
	size_t size;
};

#define OFFSET_OF_OFFSET (ALONE_OFFSET - 2 * sizeof(size_t))

static void *spare[SPARE_PAGES];
static size_t spare_count;

static struct header *header_of(const void *pointer)
{
	return (struct header *)pointer - 1;
}

static uint64_t seal_of(const void *pointer)
{
	return ((uintptr_t)pointer ^ (uintptr_t)&spare << 16) * 0xd6e8feb86659fd93ULL;
}

static size_t mapping_bytes(const void *pointer)
{
	return OFFSET_OF_OFFSET + (header_of(pointer)->size & ~GLIBC_IS_MMAPPED);
}

/* Return: its size, or 0 if it does not lie alone.  The header is in the pointer's own page. */
size_t alone_bytes(const void *pointer)
{
	if (!alone_may_be(pointer) || header_of(pointer)->seal != seal_of(pointer))
		return 0;
	/* All of the mapping may be in use, if glibc's realloc() has been at it. */
	return header_of(pointer)->length == mapping_bytes(pointer) ?
		       header_of(pointer)->bytes :
		       mapping_bytes(pointer) - ALONE_OFFSET;
}

/*
 * With a hole on each side, the kernel merges it with no neighbour, and so smaps shows its use by itself.
 * One would not do: when a sample is freed, the next could move into its neighbour's hole.
 */
static void *map_apart(size_t length)
{
	const size_t page = getpagesize();
	char *const room = map_pages(page + length + page);

	if (!room)
		return NULL;
	unmap_pages(room, page);
	unmap_pages(room + page + length, page);
	return room + page;
}

/* Return: NULL if there is no memory. */
void *alone_allocate(size_t bytes, bool zeroed)
{
	const size_t page = getpagesize(), length = roundup(ALONE_OFFSET + bytes, page);
	const bool recycled = length == page && spare_count;
	char *const mapping = recycled ? spare[--spare_count] : map_apart(length);
	char *pointer;

	if (!mapping)
		return NULL;
	pointer = mapping + ALONE_OFFSET;
	*header_of(pointer) = (struct header){ seal_of(pointer), bytes, length, OFFSET_OF_OFFSET,
					       (length - OFFSET_OF_OFFSET) | GLIBC_IS_MMAPPED };
	return recycled && zeroed ? memset(pointer, 0, bytes) : pointer;
}

/* This frees it with the one system call that glibc's free() would make too. */
void alone_unmap(void *pointer)
{
	unmap_pages((char *)pointer - ALONE_OFFSET, mapping_bytes(pointer));
}

void alone_free(void *pointer)
{
	if (mapping_bytes(pointer) != (size_t)getpagesize() || spare_count == SPARE_PAGES) {
		alone_unmap(pointer);
		return;
	}
	header_of(pointer)->seal = 0;
	spare[spare_count++] = (char *)pointer - ALONE_OFFSET;
}

/* The list may have been halfway through a change, so its few pages are given up. */
void alone_repair(void)
{
	spare_count = 0;
}
