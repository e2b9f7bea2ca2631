// SPDX-License-Identifier: GPL-2.0
/* libCacheSim's oracleGeneral records: a time, a key, a size, and the index of the key's next use. */
#include "trace/formats/formats.h"
#include "trace/formats/records.h"

enum { AT_TIME = 0, AT_KEY = 4, AT_SIZE = 12, AT_NEXT_USE = 16, RECORD_BYTES = 24 };

/* No trace is this long, so a larger index is a sign of some other format. */
#define MAX_INDEX (1ULL << 40)

static bool is_last_use(const char *record)
{
	const int64_t next_use = (int64_t)u64_at(record + AT_NEXT_USE);

	return next_use == -1 || next_use == INT64_MAX;
}

/*
 * The format has no header, but each record foretells the next use of its key.  The indices are
 * those of the whole trace, so in a part or a sample of it they are larger than the file's own.
 */
bool oracle_fits(const struct trace *trace, const struct head *head)
{
	const char *const first = trace->lines->at;
	const size_t count = records_in_head(trace->lines, RECORD_BYTES);
	AUTO uint64_t *const foretold = allocate(count, sizeof(*foretold));
	struct keys *const keys = keys_new();
	size_t wrong = 0, odd = 0;

	for (size_t i = 0; i < count; i++) {
		const char *const record = first + i * RECORD_BYTES;
		const uint64_t next_use = u64_at(record + AT_NEXT_USE);
		const size_t known = keys_count(keys);
		const uint32_t item = keys_number(keys, (struct key){ u64_at(record + AT_KEY) });

		wrong += !is_last_use(record) && (next_use <= i || next_use > MAX_INDEX);
		wrong += item < known && foretold[item] < i;
		foretold[item] = is_last_use(record) ? 0 : next_use;
		odd += !u32_at(record + AT_SIZE) ||
		       (i && u32_at(record + AT_TIME) < u32_at(record - RECORD_BYTES + AT_TIME));
	}
	keys_free(keys);
	return count && !wrong && odd * 3 <= count;
}

static bool is_possible(const char *record)
{
	return is_last_use(record) || u64_at(record + AT_NEXT_USE) <= MAX_INDEX;
}

static const char *take(struct trace *trace, const char *record)
{
	if (!is_possible(record))
		return "an impossible next use";
	records_add_object(trace, u64_at(record + AT_KEY), u32_at(record + AT_SIZE), false);
	return NULL;
}

void oracle_read(struct trace *trace, const struct head *head)
{
	trace->read_as = copy("oracleGeneral records");
	records_read(trace, RECORD_BYTES, take);
}
