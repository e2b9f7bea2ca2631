// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "base/alloc.h"

/* Above this, whole pages waste less than kmalloc's powers of two. */
#define KMALLOC_LIMIT SZ_8K

static unsigned long max_metadata_bytes;
module_param(max_metadata_bytes, ulong, 0600);
MODULE_PARM_DESC(max_metadata_bytes,
		 "Limit on the module's memory (default 0: by the size of RAM)");

static atomic_long_t charged;

u64 wsest_alloc_bytes(void)
{
	return atomic_long_read(&charged);
}

u64 wsest_alloc_limit(void)
{
	const u64 ram = (u64)totalram_pages() << PAGE_SHIFT;

	/* A small machine gets a larger share, so that the most targets fit there too. */
	return READ_ONCE(max_metadata_bytes) ?: max(ram / 32, min_t(u64, ram / 8, SZ_256M));
}

u64 wsest_alloc_room(void)
{
	const u64 limit = wsest_alloc_limit();

	return limit - min(limit, wsest_alloc_bytes());
}

static size_t cost_of(size_t size)
{
	return size > KMALLOC_LIMIT ? PAGE_ALIGN(size) : kmalloc_size_roundup(size);
}

static bool has_room(size_t cost)
{
	return cost <= wsest_alloc_room();
}

static void *charge(void *object, size_t cost)
{
	if (object)
		atomic_long_add(cost, &charged);
	return object;
}

/* Zeroed memory, or NULL.  May sleep. */
void *wsest_alloc(size_t size)
{
	const size_t cost = cost_of(size);

	if (!has_room(cost))
		return NULL;
	if (size > KMALLOC_LIMIT)
		return charge(__vmalloc(size, GFP_KERNEL | __GFP_ZERO | __GFP_NOWARN), cost);
	return charge(kzalloc(size, GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN), cost);
}

/* A small zeroed object, or NULL.  Leaves the emergency reserves alone. */
void *wsest_alloc_atomic(size_t size)
{
	const size_t cost = cost_of(size);

	return has_room(cost) ? charge(kzalloc(size, GFP_NOWAIT | __GFP_NOWARN), cost) : NULL;
}

void wsest_free(const void *object, size_t size)
{
	if (!object)
		return;
	atomic_long_sub(cost_of(size), &charged);
	kvfree(object);
}

/* An object that is not zeroed, and counts as @cost bytes, or NULL.  May sleep. */
void *wsest_alloc_from(struct kmem_cache *cache, size_t cost)
{
	if (!has_room(cost))
		return NULL;
	return charge(kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN), cost);
}

void wsest_free_to(struct kmem_cache *cache, void *object, size_t cost)
{
	atomic_long_sub(cost, &charged);
	kmem_cache_free(cache, object);
}
