/* SPDX-License-Identifier: GPL-2.0 */
/* One view of a trace, as uses of numbered items: at one page size, and of code, data or both. */
#ifndef WSEST_TRACE_STREAM_H
#define WSEST_TRACE_STREAM_H

#include "trace/simulate/policy.h"
#include "trace/trace.h"

enum stream_part { STREAM_ALL, STREAM_CODE, STREAM_DATA };

/* @page_bytes: 0 where keys are items already.  @volume: the sum of the uses' sizes. */
struct stream {
	uint64_t page_bytes;
	enum stream_part part;
	struct keys *keys;
	uint64_t length;
	uint64_t volume;
	VECTOR(struct use) uses;
};

void stream_init(struct stream *stream, uint64_t page_bytes, enum stream_part part);
void stream_convert(struct stream *stream, const struct reference *batch, size_t count);
char *stream_name(const struct stream *stream, const struct trace *trace, uint32_t item);
void stream_free(struct stream *stream);

#endif
