/* SPDX-License-Identifier: GPL-2.0 */
/* Binary traces are rows of records of one size, with little-endian numbers. */
#ifndef WSEST_TRACE_FORMATS_RECORDS_H
#define WSEST_TRACE_FORMATS_RECORDS_H

#include <endian.h>

#include "trace/trace.h"

static inline uint32_t u32_at(const char *bytes)
{
	uint32_t number;

	memcpy(&number, bytes, sizeof(number));
	return le32toh(number);
}

static inline uint64_t u64_at(const char *bytes)
{
	uint64_t number;

	memcpy(&number, bytes, sizeof(number));
	return le64toh(number);
}

/* How many whole records the buffer holds, for a look at the format. */
static inline size_t records_in_head(const struct lines *lines, size_t bytes)
{
	return (lines->end - lines->at) / bytes;
}

/* @take returns NULL, or what is impossible about the record. */
uint64_t records_read(struct trace *trace, size_t bytes,
		      const char *(*take)(struct trace *trace, const char *record));
void records_add_object(struct trace *trace, uint64_t key, uint64_t size, bool write);

#endif
