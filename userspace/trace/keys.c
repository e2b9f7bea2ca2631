// SPDX-License-Identifier: GPL-2.0
#include <htslib/khash.h>

#include "base/error.h"
#include "trace/keys.h"

/* The number lies beside its key, so that a look-up misses the cache once. */
struct entry {
	uint64_t key;
	uint32_t number;
} __attribute__((packed));

/* Addresses differ only in some middle bits: mix them all. */
static inline khint_t mix(uint64_t key)
{
	return (khint_t)(((key ^ key >> 32) * 0x9e3779b97f4a7c15ULL) >> 32);
}

#define entry_hash(entry) mix((entry).key)
#define entry_equal(a, b) ((a).key == (b).key)

/* NOLINTBEGIN: the library's code */
KHASH_INIT(entries, struct entry, char, 0, entry_hash, entry_equal)
KHASH_MAP_INIT_STR(texts, uint32_t)
/* NOLINTEND */

/* @tables: one for each type in each volume, made when it is first needed. */
struct keys {
	VECTOR(kh_entries_t *) tables;
	size_t count;
};

struct texts {
	kh_texts_t *numbers;
};

struct keys *keys_new(void)
{
	return allocate(1, sizeof(struct keys));
}

void keys_free(struct keys *keys)
{
	vector_for_each(table, &keys->tables)
		kh_destroy(entries, *table);
	free(keys->tables.at);
	free(keys);
}

size_t keys_count(const struct keys *keys)
{
	return keys->count;
}

static inline size_t table_of(struct key key)
{
	return (size_t)key.volume * KEY_TYPES + key.type;
}

void keys_prefetch(const struct keys *keys, struct key key)
{
	const kh_entries_t *const table =
		table_of(key) < keys->tables.count ? keys->tables.at[table_of(key)] : NULL;

	if (table && kh_n_buckets(table)) {
		const khint_t bucket = mix(key.value) & (kh_n_buckets(table) - 1);

		__builtin_prefetch(&kh_key(table, bucket));
		__builtin_prefetch(&table->flags[bucket / 16]);
	}
}

uint32_t keys_number(struct keys *keys, struct key key)
{
	kh_entries_t *table;
	khint_t bucket;
	int added;

	while (keys->tables.count <= table_of(key))
		*vector_push(&keys->tables) = need(kh_init(entries));
	table = keys->tables.at[table_of(key)];
	bucket = kh_put(entries, table, ((struct entry){ key.value, keys->count }), &added);
	if (added < 0 || (added && ++keys->count > MAX_KEYS))
		fail("the trace has more distinct keys than there is room for");
	return kh_key(table, bucket).number;
}

/* Return: the key that has this number.  This is slow, as it searches them all. */
struct key keys_find(const struct keys *keys, uint32_t number)
{
	for (size_t i = 0; i < keys->tables.count; i++) {
		const kh_entries_t *const table = keys->tables.at[i];

		for (khint_t bucket = 0; bucket < kh_end(table); bucket++)
			if (kh_exist(table, bucket) && kh_key(table, bucket).number == number)
				return (struct key){ kh_key(table, bucket).key, i / KEY_TYPES,
						     i % KEY_TYPES };
	}
	return (struct key){};
}

struct texts *texts_new(void)
{
	struct texts *const texts = allocate(1, sizeof(*texts));

	texts->numbers = need(kh_init(texts));
	return texts;
}

void texts_free(struct texts *texts)
{
	for (khint_t bucket = 0; bucket < kh_end(texts->numbers); bucket++)
		if (kh_exist(texts->numbers, bucket))
			free((char *)kh_key(texts->numbers, bucket));
	kh_destroy(texts, texts->numbers);
	free(texts);
}

/* Return: the number of this text, counting from 1. */
uint64_t texts_number(struct texts *texts, const char *text)
{
	int added;
	const khint_t bucket = kh_put(texts, texts->numbers, text, &added);

	need(added < 0 ? NULL : texts);
	if (added) {
		kh_key(texts->numbers, bucket) = copy(text);
		kh_val(texts->numbers, bucket) = kh_size(texts->numbers);
	}
	return kh_val(texts->numbers, bucket);
}

/* Return: the text that has this number, or "".  This is slow, as it searches them all. */
const char *texts_find(const struct texts *texts, uint64_t number)
{
	for (khint_t bucket = 0; bucket < kh_end(texts->numbers); bucket++)
		if (kh_exist(texts->numbers, bucket) && kh_val(texts->numbers, bucket) == number)
			return kh_key(texts->numbers, bucket);
	return "";
}
