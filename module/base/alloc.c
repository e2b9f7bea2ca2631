// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "aging/block.h"
#include "base/alloc.h"

/* A block, its share of a slab's slack, and its share of an XArray node. */
#define BLOCK_COST (sizeof(struct wsest_block) + 16)

/* Above this, whole pages waste less than kmalloc's powers of two. */
#define KMALLOC_LIMIT SZ_8K

static unsigned long max_metadata_bytes;
module_param(max_metadata_bytes, ulong, 0600);
MODULE_PARM_DESC(max_metadata_bytes, "Limit on the module's memory (default 0: 1/32 of RAM)");

static struct kmem_cache *block_cache;
static atomic_long_t charged;

u64 wsest_alloc_bytes(void)
{
	return atomic_long_read(&charged);
}

u64 wsest_alloc_limit(void)
{
	return READ_ONCE(max_metadata_bytes) ?: totalram_pages() / 32 * PAGE_SIZE;
}

static size_t cost_of(size_t size)
{
	return size > KMALLOC_LIMIT ? PAGE_ALIGN(size) : kmalloc_size_roundup(size);
}

static bool has_room(size_t cost)
{
	return wsest_alloc_bytes() + cost <= wsest_alloc_limit();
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

struct wsest_block *wsest_alloc_block(void)
{
	if (!has_room(BLOCK_COST))
		return NULL;
	return charge(kmem_cache_alloc(block_cache, GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN),
		      BLOCK_COST);
}

void wsest_free_block(struct wsest_block *block)
{
	atomic_long_sub(BLOCK_COST, &charged);
	kmem_cache_free(block_cache, block);
}

int wsest_alloc_init(void)
{
	block_cache = KMEM_CACHE(wsest_block, 0);
	return block_cache ? 0 : -ENOMEM;
}

void wsest_alloc_exit(void)
{
	WARN_ON(wsest_alloc_bytes());
	kmem_cache_destroy(block_cache);
}
