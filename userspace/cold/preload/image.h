/* SPDX-License-Identifier: GPL-2.0 */
/* The program or library that some code is in.  This takes no lock, since a child of fork() may find the loader's held. */
#ifndef WSEST_COLD_PRELOAD_IMAGE_H
#define WSEST_COLD_PRELOAD_IMAGE_H

#include <link.h>

#include "cold/preload/library.h"

/**
 * struct image - laid out as glibc's struct dl_find_object begins
 * @flags: unused
 * @start: of its mappings
 * @end: likewise
 * @map: the loader's record of it; NULL if the code is in no file
 * @unwind_index: its .eh_frame_hdr, or NULL
 */
struct image {
	unsigned long long flags;
	const void *start;
	const void *end;
	const struct link_map *map;
	const void *unwind_index;
};

struct image image_of(const void *code);
const void *image_unwind_table(const void *code, void **function);

#endif
