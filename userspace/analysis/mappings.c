// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "analysis/mappings.h"
#include "base/text.h"

/* glibc gives each further arena pieces of this size and alignment, and opens them from below. */
#define ARENA_BYTES (64 * MIB)
/* A thread's stack has a guard of at most this below it. */
#define GUARD_BYTES (64 * KIB)

struct mapping {
	double pid;
	uint64_t start;
	uint64_t end;
	bool is_guard;
};

static struct mapping mapping_at(const struct table *maps, size_t row)
{
	struct mapping mapping = { table_number(maps, row, "pid"),
				   .is_guard =
					   text_is(table_text(maps, row, "permissions"), "---p") &&
					   text_is(table_text(maps, row, "name"), "[anon]") };

	table_range(maps, row, &mapping.start, &mapping.end);
	return mapping;
}

/* The kernel has no name for these, but their layout gives them away. */
static const char *name_of(const struct table *maps, size_t row)
{
	const struct mapping before = mapping_at(maps, row - 1), own = mapping_at(maps, row),
			     after = mapping_at(maps, row + 1);
	const uint64_t end = after.is_guard && after.start == own.end ? after.end : own.end;
	const char *const name = table_text(maps, row, "name");

	if (!text_is(name, "[anon]") || !text_is(table_text(maps, row, "permissions"), "rw-p"))
		return name;
	if (own.start % ARENA_BYTES == 0 && end > own.end && end == roundup(own.end, ARENA_BYTES))
		return "[malloc arena]";
	if (before.is_guard && before.end == own.start && before.end - before.start <= GUARD_BYTES)
		return "[thread stack]";
	return name;
}

/* Whether only call stacks can tell more of it. */
bool mappings_is_heap(const char *name)
{
	return text_list_has("[heap],[anon],[malloc arena]", name);
}

/* How much was resident in that range earlier.  *@row is where to look, and moves on. */
static double resident_then(const struct table *then, size_t *row, const struct mapping *now)
{
	double bytes = 0;

	for (size_t at = *row; at < then->rows; at++) {
		const struct mapping old = mapping_at(then, at);

		if (old.pid != now->pid || old.start >= now->end)
			break;
		*row = at;
		if (old.end > now->start && old.end > old.start)
			bytes += table_number(then, at, "rss_bytes") *
				 (double)(MIN(old.end, now->end) - MAX(old.start, now->start)) /
				 (double)(old.end - old.start);
	}
	return bytes;
}

/* Members are listed oldest first, so the search goes on from *@row, unless it finds nothing. */
static void seek_process(const struct table *then, size_t *row, double pid)
{
	const int column = table_column(then, "pid");

	for (size_t at = *row; at < then->rows; at++) {
		if (table_number_at(then, at, column) == pid) {
			*row = at;
			return;
		}
	}
}

/* MAPPING_COLUMNS of all that hold anything, in no order.  Growth is since the watch began. */
struct table mappings_describe(const struct observation *observation)
{
	const struct table *const maps = &observation->maps, *const then = &observation->first_maps;
	const double seconds = (observation->maps_ms - observation->first_maps_ms) / 1000;
	const bool has_ages = table_column(maps, "idle_ms") >= 0;
	struct table table = table_new(MAPPING_COLUMNS);
	size_t earlier = 0;

	for (size_t row = 0; row < maps->rows; row++) {
		const double rss = table_number(maps, row, "rss_bytes"),
			     wss = table_number(maps, row, "wss_bytes");
		const double cold = has_ages ? table_number(maps, row, "cold_bytes") :
					       fmax(rss - wss, 0);
		const struct mapping mapping = mapping_at(maps, row);

		if (!row || mapping.pid != table_number(maps, row - 1, "pid"))
			seek_process(then, &earlier, mapping.pid);
		if (!rss && !wss)
			continue;
		table_add_number(&table, cold);
		table_add_number(&table, rss);
		table_add_number(&table, wss);
		table_add_number(&table,
				 has_ages && cold ? table_number(maps, row, "idle_ms") : NAN);
		table_add_number(
			&table,
			seconds > 0 ?
				round((rss - resident_then(then, &earlier, &mapping)) / seconds) +
					0.0 :
				NAN);
		table_add_number(&table, mapping.pid);
		table_add(&table, table_text(maps, row, "range"));
		table_add(&table, table_text(maps, row, "permissions"));
		table_add(&table, name_of(maps, row));
	}
	return table;
}
