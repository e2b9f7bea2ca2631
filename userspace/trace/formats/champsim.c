// SPDX-License-Identifier: GPL-2.0
/* ChampSim's records: one for each instruction, with the addresses that it reads and writes. */
#include "base/units.h"
#include "trace/formats/formats.h"
#include "trace/formats/records.h"

enum {
	AT_IP = 0,
	AT_IS_BRANCH = 8,
	AT_TAKEN = 9,
	AT_WRITTEN = 16,
	AT_READ = 32,
	RECORD_BYTES = 64
};

#define LONGEST_INSTRUCTION 16

static bool has_flags(const char *record)
{
	return (uint8_t)record[AT_IS_BRANCH] <= 1 && (uint8_t)record[AT_TAKEN] <= 1;
}

static bool all_are_possible(const struct lines *lines)
{
	const size_t count = records_in_head(lines, RECORD_BYTES);

	for (size_t i = 0; i < count; i++) {
		const char *const record = lines->at + i * RECORD_BYTES;

		if (!has_flags(record) || u64_at(record + AT_IP) < SMALLEST_PAGE_BYTES)
			return false;
	}
	return count;
}

/* The format has no header, but most instructions follow the one before. */
bool champsim_fits(const struct trace *trace, const struct head *head)
{
	const size_t count = records_in_head(trace->lines, RECORD_BYTES);
	uint64_t before = 0;
	size_t in_line = 0;

	for (size_t i = 0; i < count; i++) {
		const uint64_t ip = u64_at(trace->lines->at + i * RECORD_BYTES + AT_IP);

		in_line += ip > before && ip - before <= LONGEST_INSTRUCTION;
		before = ip;
	}
	return in_line * 2 > count && all_are_possible(trace->lines);
}

/* A slot that the instruction does not use holds 0. */
static void add_slots(struct trace *trace, const char *slot, const char *end, bool write)
{
	for (; slot < end; slot += sizeof(uint64_t))
		if (u64_at(slot))
			trace_add(trace, (struct reference){ u64_at(slot), 1, .write = write });
}

static const char *take(struct trace *trace, const char *record)
{
	if (!has_flags(record))
		return "impossible branch flags";
	trace_add(trace, (struct reference){ u64_at(record + AT_IP), 1, .code = true });
	add_slots(trace, record + AT_READ, record + RECORD_BYTES, false);
	add_slots(trace, record + AT_WRITTEN, record + AT_READ, true);
	return NULL;
}

void champsim_read(struct trace *trace, const struct head *head)
{
	trace->read_as = copy("ChampSim records");
	trace->options.addresses = true;
	trace->has_code = true;
	trace->has_program = true;
	records_read(trace, RECORD_BYTES, take);
}
