// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "trace/formats/fields.h"
#include "trace/formats/records.h"

/* Hand each record to @take.  Return: how many there were. */
uint64_t records_read(struct trace *trace, size_t bytes,
		      const char *(*take)(struct trace *trace, const char *record))
{
	struct lines *const lines = trace->lines;
	uint64_t count = 0;

	do {
		for (; records_in_head(lines, bytes) && !lines->problem; lines->at += bytes) {
			const char *const flaw = take(trace, lines->at);

			count++;
			if (flaw)
				lines_fail(lines, "record %" PRIu64 " has %s, so these are not %s",
					   count, flaw, trace->read_as);
		}
	} while (!lines->problem && lines_fill(lines));
	if (lines->at < lines->end)
		lines_fail(lines, "record %" PRIu64 " is cut off: %s have %zu bytes", count + 1,
			   trace->read_as, bytes);
	return count;
}

/* A use of an object in a cache. */
void records_add_object(struct trace *trace, uint64_t key, uint64_t size, bool write)
{
	const bool sized = !trace->options.ignore_sizes;

	if (note_size(trace, sized, size))
		trace_add(trace, (struct reference){ key, sized ? size : 1, .write = write });
}
