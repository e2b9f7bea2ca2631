// SPDX-License-Identifier: GPL-2.0
/* libCacheSim's oracleGeneral records. */
#include <endian.h>
#include <inttypes.h>

#include "trace/formats.h"

/* No trace is this long, so a larger index is a sign of some other format. */
#define MAX_INDEX (1LL << 48)

struct record {
	uint32_t time;
	uint64_t key;
	uint32_t size;
	int64_t next_use;
} __attribute__((packed));

void oracle_read(struct trace *trace, const struct head *head)
{
	struct lines *const lines = trace->lines;
	uint64_t number = 1;

	trace->read_as = copy("oracleGeneral records");
	trace->sized = !trace->options.ignore_sizes && !trace->options.addresses;
	do {
		for (; lines->end - lines->at >= (long)sizeof(struct record);
		     lines->at += sizeof(struct record), number++) {
			struct record record;
			int64_t next_use;

			memcpy(&record, lines->at, sizeof(record));
			next_use = (int64_t)le64toh(record.next_use);
			if (next_use < -1 || (next_use > MAX_INDEX && next_use != INT64_MAX)) {
				lines_fail(lines,
					   "it is neither text nor oracleGeneral: record %" PRIu64
					   " has an impossible next use",
					   number);
				return;
			}
			trace_add(trace,
				  (struct reference){ .key = le64toh(record.key),
						      .size = trace->options.ignore_sizes ?
								      1 :
								      le32toh(record.size) });
		}
	} while (lines_fill(lines));
	if (lines->at < lines->end)
		lines_fail(lines,
			   "record %" PRIu64 " is cut off: oracleGeneral records have %zu bytes",
			   number, sizeof(struct record));
}
