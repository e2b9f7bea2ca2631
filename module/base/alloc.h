/* SPDX-License-Identifier: GPL-2.0 */
/* The capped allocator.  The module's memory is counted, bounded, and never worth an OOM kill. */
#ifndef WSEST_BASE_ALLOC_H
#define WSEST_BASE_ALLOC_H

#include <linux/types.h>

struct kmem_cache;

u64 wsest_alloc_bytes(void);
u64 wsest_alloc_limit(void);
u64 wsest_alloc_room(void);

void *wsest_alloc(size_t size);
void *wsest_alloc_atomic(size_t size);
void wsest_free(const void *object, size_t size);
void *wsest_alloc_from(struct kmem_cache *cache, size_t cost);
void wsest_free_to(struct kmem_cache *cache, void *object, size_t cost);

#endif
