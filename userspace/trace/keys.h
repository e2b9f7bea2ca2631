/* SPDX-License-Identifier: GPL-2.0 */
/* Numbering a trace's keys from 0, in the order of their first use. */
#ifndef WSEST_TRACE_KEYS_H
#define WSEST_TRACE_KEYS_H

#include "base/memory.h"

/* A number, up to eight bytes of text packed into one, or the number of a longer text. */
enum key_type { KEY_NUMBER, KEY_SHORT_TEXT, KEY_LONG_TEXT, KEY_TYPES };

#define MAX_KEYS 0xc0000000U

struct key {
	uint64_t value;
	uint32_t volume;
	enum key_type type;
};

struct keys;
struct texts;

struct keys *keys_new(void);
void keys_free(struct keys *keys);
size_t keys_count(const struct keys *keys);
void keys_prefetch(const struct keys *keys, struct key key);
uint32_t keys_number(struct keys *keys, struct key key);
struct key keys_find(const struct keys *keys, uint32_t number);

struct texts *texts_new(void);
void texts_free(struct texts *texts);
uint64_t texts_number(struct texts *texts, const char *text);
const char *texts_find(const struct texts *texts, uint64_t number);

#endif
