// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "trace/stream.h"

/* @page_bytes is 0 or a power of two. */
void stream_init(struct stream *stream, uint64_t page_bytes, enum stream_part part)
{
	*stream = (struct stream){ .page_bytes = page_bytes, .part = part, .keys = keys_new() };
}

static inline struct key key_of(const struct reference *reference, uint64_t value)
{
	return (struct key){ value, reference->volume, reference->type };
}

/* Replace @stream->uses by those of @batch.  An access that crosses pages uses each of them. */
void stream_convert(struct stream *stream, const struct reference *batch, size_t count)
{
	const int shift = stream->page_bytes ? __builtin_ctzll(stream->page_bytes) : 0;
	size_t made = 0;

	vector_extend(&stream->uses, count);
	for (size_t i = 0; i < count; i++) {
		const struct reference *const reference = &batch[i];
		const uint64_t beyond =
			stream->page_bytes ? MIN(MAX(reference->size, 1) - 1, ~reference->key) : 0;
		const uint64_t first = reference->key >> shift;
		const uint64_t pages = ((reference->key + beyond) >> shift) - first + 1;

		if (i + LOOK_AHEAD < count)
			keys_prefetch(stream->keys, key_of(&batch[i + LOOK_AHEAD],
							   batch[i + LOOK_AHEAD].key >> shift));
		if (stream->part != STREAM_ALL && reference->code != (stream->part == STREAM_CODE))
			continue;
		stream->volume += stream->page_bytes ? pages : reference->size;
		if (pages > 1)
			vector_extend(&stream->uses, made + pages + count - i);
		for (uint64_t page = 0; page < pages; page++)
			stream->uses.at[made++] = (struct use){
				.size = stream->page_bytes ? 1 : reference->size,
				.item = keys_number(stream->keys, key_of(reference, first + page)),
				.write = reference->write,
			};
	}
	stream->uses.count = made;
	stream->length += made;
}

/* Return: an item as the trace wrote it, or a page by its number.  This is slow. */
char *stream_name(const struct stream *stream, const struct trace *trace, uint32_t item)
{
	const struct key key = keys_find(stream->keys, item);
	const char *const volume = texts_find(trace->volumes, key.volume);
	const bool hex = trace->signs[SIGN_PREFIXED] || trace->options.radix == 16 ||
			 (stream->page_bytes && !trace->signs[SIGN_DECIMAL]);
	AUTO char *const name = key.type == KEY_LONG_TEXT ?
					copy(texts_find(trace->texts, key.value)) :
				key.type == KEY_SHORT_TEXT ?
					need(strndup((const char *)&key.value, sizeof(key.value))) :
				hex ? format("0x%" PRIx64, key.value) :
				      format("%" PRIu64, key.value);

	return format("%s%s%s", volume, *volume ? ":" : "", name);
}

void stream_free(struct stream *stream)
{
	keys_free(stream->keys);
	free(stream->uses.at);
}
