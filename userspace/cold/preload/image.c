// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/auxv.h>
#include <sys/param.h>

#include "cold/preload/image.h"

#pragma weak _r_debug

/* The only form of the index that linkers write: version 1, and then 32-bit numbers. */
#define INDEX_FORM "\x01\x1b\x03\x3b"

/* An .eh_frame_hdr.  The offsets in its entries are from its own start. */
struct unwind_index {
	char form[4];
	int32_t tables;
	uint32_t count;
	struct {
		int32_t function;
		int32_t table;
	} entries[];
};

struct unwind_table {
	uint32_t length;
	uint32_t common;
	int32_t function;
	uint32_t function_bytes;
};

/* What glibc has from 2.35 on, with room for all that it may fill in. */
struct found_object {
	struct image image;
	unsigned long long reserved[8];
};

WEAK int find_object(const void *address, struct found_object *found) asm("_dl_find_object");

static struct image read_headers(const struct link_map *map)
{
	const ElfW(Ehdr) *const file = (void *)map->l_addr;
	const bool is_program = map == _r_debug.r_map;
	const ElfW(Phdr) *const segments =
		(void *)(is_program ? getauxval(AT_PHDR) : map->l_addr + file->e_phoff);
	const size_t count = is_program ? getauxval(AT_PHNUM) : file->e_phnum;
	struct image image = { .map = map };

	for (const ElfW(Phdr) *segment = segments; segment < segments + count; segment++) {
		const char *const start = (char *)map->l_addr + segment->p_vaddr;

		if (segment->p_type == PT_GNU_EH_FRAME)
			image.unwind_index = start;
		if (segment->p_type != PT_LOAD)
			continue;
		image.start = image.start ?: start;
		image.end = start + segment->p_memsz;
	}
	return image;
}

/* A file's code lies between its base and its dynamic section.  The search stops while the loader is unloading something. */
static struct image search_loaded(const void *code)
{
	const struct link_map *best = NULL;
	struct image image = {};

	for (const struct link_map *map = _r_debug.r_map;
	     map && LOAD(_r_debug.r_state) != RT_DELETE; map = map->l_next)
		if ((uintptr_t)code >= map->l_addr && code < (void *)map->l_ld &&
		    (!best || map->l_ld < best->l_ld))
			best = map;
	/* Only a library that is linked at address 0 has its headers at its base. */
	if (best && (best == _r_debug.r_map ||
		     (best->l_addr && (uintptr_t)best->l_ld - best->l_addr < UINT32_MAX)))
		image = read_headers(best);
	return code >= image.start && code < image.end ? image : (struct image){};
}

struct image image_of(const void *code)
{
	struct found_object found;

	if (find_object)
		return find_object(code, &found) ? (struct image){} : found.image;
	return &_r_debug ? search_loaded(code) : (struct image){};
}

/* Return: the unwind table of the function that has @code, which begins at *@function; or NULL. */
const void *image_unwind_table(const void *code, void **function)
{
	const struct unwind_index *const index = image_of(code).unwind_index;
	const char *const base = (const char *)index;
	const struct unwind_table *table;
	size_t low = 0, high;

	if (!index || memcmp(index->form, INDEX_FORM, sizeof(index->form)))
		return NULL;
	for (high = index->count; low < high;) {
		const size_t middle = (low + high) / 2;

		if (base + index->entries[middle].function <= (const char *)code)
			low = middle + 1;
		else
			high = middle;
	}
	if (!low)
		return NULL;
	*function = (char *)base + index->entries[low - 1].function;
	table = (const void *)(base + index->entries[low - 1].table);
	return (const char *)code < (char *)*function + table->function_bytes ? table : NULL;
}
