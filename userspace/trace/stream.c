// SPDX-License-Identifier: GPL-2.0
#include "trace/stream.h"

#define LOOK_AHEAD 16

/* @page_bytes is 0 or a power of two. */
void stream_init(struct stream *stream, uint64_t page_bytes, enum stream_part part)
{
	*stream = (struct stream){ .page_bytes = page_bytes, .part = part, .keys = keys_new() };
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
			keys_prefetch(stream->keys, batch[i + LOOK_AHEAD].type,
				      batch[i + LOOK_AHEAD].key >> shift);
		if (stream->part != STREAM_ALL && reference->code != (stream->part == STREAM_CODE))
			continue;
		if (pages > 1)
			vector_extend(&stream->uses, made + pages + count - i);
		for (uint64_t page = 0; page < pages; page++)
			stream->uses.at[made++] = (struct use){
				.size = stream->page_bytes ? 1 : reference->size,
				.item = keys_number(stream->keys, reference->type, first + page),
				.write = reference->write,
			};
	}
	stream->uses.count = made;
	stream->length += made;
}

void stream_free(struct stream *stream)
{
	keys_free(stream->keys);
	free(stream->uses.at);
}
