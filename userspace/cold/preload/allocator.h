/* SPDX-License-Identifier: GPL-2.0 */
/* The allocator that the program would have called, and how far the library can go with it. */
#ifndef WSEST_COLD_PRELOAD_ALLOCATOR_H
#define WSEST_COLD_PRELOAD_ALLOCATOR_H

#include "cold/preload/library.h"

/* A thread's first allocation is always due, and so calls allocator_find() before it needs these. */
struct allocator {
	void *(*malloc)(size_t bytes);
	void (*free)(void *pointer);
	void *(*calloc)(size_t count, size_t bytes);
	void *(*realloc)(void *pointer, size_t bytes);
	int (*posix_memalign)(void **result, size_t alignment, size_t bytes);
	void *(*aligned_alloc)(size_t alignment, size_t bytes);
	void *(*memalign)(size_t alignment, size_t bytes);
	void *(*valloc)(size_t bytes);
	size_t (*malloc_usable_size)(void *pointer);
	bool is_glibc;
};

extern struct allocator allocator;

/* Only jemalloc has it. */
__attribute__((weak)) EXPORT int mallctl(const char *name, void *old, size_t *old_length,
					 void *value, size_t length);

void allocator_find(void);
bool allocator_has(const void *code);

#endif
