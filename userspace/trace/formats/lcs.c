// SPDX-License-Identifier: GPL-2.0
/* libCacheSim's lcs files: a header that gives the version, and then that version's records. */
#include <inttypes.h>

#include "trace/formats/formats.h"
#include "trace/formats/records.h"

#define MAGIC 0x123456789abcdef0ULL
#define MAX_SIZE (1ULL << 40)

/* The header begins and ends with the magic number. */
enum { AT_VERSION = 8, AT_REQUESTS = 24, HEADER_BYTES = 8192 };

/* Version 2 adds the operation.  Version 3 widens the size, and later ones only add features. */
enum { AT_KEY = 4, AT_SIZE = 12, AT_OP_IN_2 = 16, AT_OP_IN_3 = 20 };
static const size_t record_bytes[] = { 0, 24, 28, 36, 40, 44, 52, 68, 100 };

/* The operations from "set" to "update" change the object, except for "read". */
enum { OP_SET = 3, OP_PLAIN_READ = 12, OP_UPDATE = 14 };

bool lcs_fits(const struct trace *trace, const struct head *head)
{
	return records_in_head(trace->lines, sizeof(uint64_t)) && u64_at(trace->lines->at) == MAGIC;
}

static bool writes(uint8_t op)
{
	return op >= OP_SET && op <= OP_UPDATE && op != OP_PLAIN_READ;
}

static const char *take_1(struct trace *trace, const char *record)
{
	records_add_object(trace, u64_at(record + AT_KEY), u32_at(record + AT_SIZE), false);
	return NULL;
}

static const char *take_2(struct trace *trace, const char *record)
{
	records_add_object(trace, u64_at(record + AT_KEY), u32_at(record + AT_SIZE),
			   writes(record[AT_OP_IN_2]));
	return NULL;
}

static const char *take_3(struct trace *trace, const char *record)
{
	if (u64_at(record + AT_SIZE) > MAX_SIZE)
		return "an impossible size";
	records_add_object(trace, u64_at(record + AT_KEY), u64_at(record + AT_SIZE),
			   writes(record[AT_OP_IN_3]));
	return NULL;
}

void lcs_read(struct trace *trace, const struct head *head)
{
	struct lines *const lines = trace->lines;
	uint64_t version, announced, found;

	if (!lcs_fits(trace, head) || !records_in_head(lines, HEADER_BYTES) ||
	    u64_at(lines->at + HEADER_BYTES - sizeof(uint64_t)) != MAGIC) {
		lines_fail(lines, "it has no whole lcs header of %d bytes", HEADER_BYTES);
		return;
	}
	version = u64_at(lines->at + AT_VERSION);
	announced = u64_at(lines->at + AT_REQUESTS);
	if (!version || version >= ARRAY_SIZE(record_bytes)) {
		lines_fail(lines,
			   "it is lcs version %" PRIu64 ", and wsest knows versions 1 to %zu",
			   version, ARRAY_SIZE(record_bytes) - 1);
		return;
	}
	lines->at += HEADER_BYTES;
	trace->read_as = format("lcs records of version %" PRIu64, version);
	found = records_read(trace, record_bytes[version],
			     version == 1 ? take_1 :
			     version == 2 ? take_2 :
					    take_3);
	if (announced && found != announced)
		*vector_push(&trace->warnings) = format("its header announces %" PRIu64
							" records, and it has %" PRIu64,
							announced, found);
}
