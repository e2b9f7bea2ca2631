// SPDX-License-Identifier: GPL-2.0
#include <linux/fs.h>
#include <linux/rhashtable.h>
#include <linux/slab.h>

#include "base/alloc.h"
#include "target/page_cache.h"

/*
 * Files come and go, so a page is forgotten once it has been idle for this long and for two
 * windows.
 */
#define KEEP_NS (3600 * NSEC_PER_SEC)

/* The key has no pointer to the file, which would either pin a deleted file or be reused. */
struct chunk_key {
	u64 inode;
	u64 index;
	u32 device;
	u32 generation;
};

enum { CHUNK_PENDING };

struct chunk {
	struct rhash_head node;
	struct chunk_key key;
	struct llist_node pending;
	union {
		struct list_head by_use;
		struct rcu_head rcu;
	};
	unsigned long flags;
	unsigned long slot;
	u64 read_at;
	unsigned long read[WSEST_BLOCK_WORDS];
};

static const struct rhashtable_params chunk_params = {
	.head_offset = offsetof(struct chunk, node),
	.key_offset = offsetof(struct chunk, key),
	.key_len = sizeof(struct chunk_key),
	.automatic_shrinking = true,
};

struct wsest_page_cache *wsest_page_cache_create(u64 now)
{
	struct wsest_page_cache *cache = wsest_alloc(sizeof(*cache));

	if (!cache)
		return NULL;
	if (rhashtable_init(&cache->chunks, &chunk_params)) {
		wsest_free(cache, sizeof(*cache));
		return NULL;
	}
	INIT_LIST_HEAD(&cache->by_use);
	wsest_age_map_init(&cache->map);
	cache->map.histogram.now[WSEST_WALL] = now;
	return cache;
}

static void free_chunk(void *chunk, void *unused)
{
	wsest_free(chunk, sizeof(struct chunk));
}

static void free_chunk_rcu(struct rcu_head *rcu)
{
	free_chunk(container_of(rcu, struct chunk, rcu), NULL);
}

/* The tracepoint can no longer reach @cache. */
void wsest_page_cache_destroy(struct wsest_page_cache *cache)
{
	if (!cache)
		return;
	rhashtable_free_and_destroy(&cache->chunks, free_chunk, NULL);
	wsest_age_map_clear(&cache->map);
	wsest_free(cache, sizeof(*cache));
}

static struct chunk *get_chunk(struct wsest_page_cache *cache, const struct chunk_key *key)
{
	struct chunk *chunk = rhashtable_lookup(&cache->chunks, key, chunk_params);
	struct chunk *other;

	if (chunk)
		return chunk;
	chunk = wsest_alloc_atomic(sizeof(*chunk));
	if (!chunk)
		return NULL;
	chunk->key = *key;
	INIT_LIST_HEAD(&chunk->by_use);

	other = rhashtable_lookup_get_insert_fast(&cache->chunks, &chunk->node, chunk_params);
	if (!other)
		return chunk;
	free_chunk(chunk, NULL);
	return IS_ERR(other) ? NULL : other;
}

/* A member asks for pages @first to @last of a file.  Under RCU, in its read(). */
void wsest_page_cache_read(struct wsest_page_cache *cache, const struct address_space *mapping,
			   pgoff_t first, pgoff_t last)
{
	const struct inode *const inode = mapping->host;
	const pgoff_t end = min_t(u64, last + 1, DIV_ROUND_UP(i_size_read(inode), PAGE_SIZE));
	struct chunk_key key = {
		.inode = inode->i_ino,
		.device = S_ISBLK(inode->i_mode) ? inode->i_rdev : inode->i_sb->s_dev,
		.generation = inode->i_generation,
	};
	/* A long read comes back for each batch of folios, with all that is left. */
	const pgoff_t stop = min(end, first + 32 * WSEST_BLOCK_PAGES);

	while (first < stop) {
		const unsigned int bit = first % WSEST_BLOCK_PAGES;
		const unsigned int count = min_t(pgoff_t, stop - first, 64 - bit % 64);
		const unsigned long mask = GENMASK(count - 1, 0) << bit % 64;
		struct chunk *chunk;

		key.index = first >> WSEST_BLOCK_SHIFT;
		chunk = get_chunk(cache, &key);
		if (!chunk) {
			WRITE_ONCE(cache->lost, true);
			return;
		}
		if (~READ_ONCE(chunk->read[bit / 64]) & mask) {
			atomic_long_or(mask, (atomic_long_t *)&chunk->read[bit / 64]);
			if (!test_and_set_bit(CHUNK_PENDING, &chunk->flags))
				llist_add(&chunk->pending, &cache->pending);
		}
		first += count;
	}
}

static void take_reads(struct wsest_page_cache *cache, struct chunk *chunk)
{
	struct wsest_histogram *const histogram = &cache->map.histogram;
	unsigned long read[WSEST_BLOCK_WORDS];
	unsigned int page, known = 0, fresh = 0;
	struct wsest_block *block;

	/* A read from here on queues the chunk again. */
	clear_bit(CHUNK_PENDING, &chunk->flags);
	for (unsigned int word = 0; word < WSEST_BLOCK_WORDS; word++)
		read[word] = xchg(&chunk->read[word], 0);

	if (list_empty(&chunk->by_use))
		chunk->slot = cache->slots++;
	list_move_tail(&chunk->by_use, &cache->by_use);
	chunk->read_at = histogram->now[WSEST_WALL];

	block = wsest_age_map_get(&cache->map, chunk->slot);
	if (!block) {
		cache->changes.lost = true;
		return;
	}
	wsest_block_catch_up(block, histogram->tick);
	for_each_set_bit(page, read, WSEST_BLOCK_PAGES) {
		if (block->age[page] != WSEST_AGE_ABSENT) {
			known++;
			continue;
		}
		wsest_block_use_page(block, histogram, &cache->changes, page, WSEST_FILE);
		fresh++;
	}
	/* A stream goes on in the page at which it stopped, and has not come back to that. */
	cache->reread += known - (known && fresh);
	wsest_block_use(block, histogram, &cache->changes, read);
}

static void drop_ages(struct wsest_page_cache *cache, const struct chunk *chunk)
{
	struct wsest_histogram *const histogram = &cache->map.histogram;
	struct wsest_block *const block = xa_load(&cache->map.blocks, chunk->slot);

	if (!block)
		return;
	wsest_block_catch_up(block, histogram->tick);
	for (unsigned int page = 0; page < WSEST_BLOCK_PAGES; page++)
		wsest_block_drop(block, histogram, &cache->changes, page);
	wsest_age_map_remove(&cache->map, chunk->slot);
}

static void forget_idle(struct wsest_page_cache *cache, u64 keep)
{
	const u64 now = cache->map.histogram.now[WSEST_WALL];
	struct chunk *chunk, *next;

	list_for_each_entry_safe(chunk, next, &cache->by_use, by_use) {
		/* Setting the flag keeps a late reader from queueing it. */
		if (now - chunk->read_at < keep || test_and_set_bit(CHUNK_PENDING, &chunk->flags))
			break;
		rhashtable_remove_fast(&cache->chunks, &chunk->node, chunk_params);
		list_del(&chunk->by_use);
		drop_ages(cache, chunk);
		call_rcu(&chunk->rcu, free_chunk_rcu);
		cond_resched();
	}
}

/* Make a tick of the reads since the last call; @cpu_ns has passed on the CPU clock. */
void wsest_page_cache_sample(struct wsest_page_cache *cache, u64 now, u64 cpu_ns, u64 window)
{
	struct wsest_histogram *const histogram = &cache->map.histogram;
	struct chunk *chunk, *next;

	memset(&cache->changes, 0, sizeof(cache->changes));
	cache->changes.lost = xchg(&cache->lost, false);
	if (!wsest_histogram_advance(histogram)) {
		cache->changes.lost = true;
		return;
	}
	wsest_histogram_extend(histogram, now, histogram->now[WSEST_CPU] + cpu_ns);

	llist_for_each_entry_safe(chunk, next, llist_del_all(&cache->pending), pending) {
		take_reads(cache, chunk);
		cond_resched();
	}
	forget_idle(cache, max_t(u64, KEEP_NS, 2 * window));
}
