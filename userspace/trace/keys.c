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

struct keys {
	kh_entries_t *by_type[KEY_TYPES];
	size_t count;
};

struct texts {
	kh_texts_t *numbers;
};

struct keys *keys_new(void)
{
	struct keys *const keys = allocate(1, sizeof(*keys));

	for (int type = 0; type < KEY_TYPES; type++)
		keys->by_type[type] = need(kh_init(entries));
	return keys;
}

void keys_free(struct keys *keys)
{
	for (int type = 0; type < KEY_TYPES; type++)
		kh_destroy(entries, keys->by_type[type]);
	free(keys);
}

size_t keys_count(const struct keys *keys)
{
	return keys->count;
}

void keys_prefetch(const struct keys *keys, enum key_type type, uint64_t key)
{
	const kh_entries_t *const table = keys->by_type[type];
	const khint_t bucket = mix(key) & (kh_n_buckets(table) - 1);

	if (kh_n_buckets(table)) {
		__builtin_prefetch(&kh_key(table, bucket));
		__builtin_prefetch(&table->flags[bucket / 16]);
	}
}

uint32_t keys_number(struct keys *keys, enum key_type type, uint64_t key)
{
	kh_entries_t *const table = keys->by_type[type];
	int added;
	const khint_t bucket = kh_put(entries, table, ((struct entry){ key, keys->count }), &added);

	if (added < 0 || (added && ++keys->count > MAX_KEYS))
		fail("the trace has more distinct keys than there is room for");
	return kh_key(table, bucket).number;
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
