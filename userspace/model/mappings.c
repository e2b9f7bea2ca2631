// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>

#include "model/mappings.h"
#include "base/text.h"

/* glibc gives each further arena pieces of this size and alignment, and opens them from below. */
#define ARENA_BYTES (64 * MIB)
/* A thread's stack has a guard of at most this below it. */
#define GUARD_BYTES (64 * KIB)

/*
 * The kernel has no name for arenas and thread stacks, but the guards beside them give them away.
 * @below and @above are the ranges of the neighbours that are guards, or empty.  Return: a name, or NULL.
 */
const char *mappings_name_by_guards(struct range range, struct range below, struct range above)
{
	if (above.start == range.end && range.start % ARENA_BYTES == 0 &&
	    above.end == roundup(range.end, ARENA_BYTES))
		return "[malloc arena]";
	return below.end == range.start && below.end - below.start <= GUARD_BYTES ?
		       "[thread stack]" :
		       NULL;
}

static struct range guard_at(const struct maps *maps, size_t index)
{
	return index < maps->count && text_is(maps->at[index].permissions, "---p") &&
			       text_is(maps->at[index].name, "[anon]") ?
		       maps->at[index].range :
		       (struct range){};
}

static char *name_of(const struct maps *maps, const struct mapping *own,
		     const struct runtime *runtime)
{
	const size_t index = own - maps->at;
	const char *const by_guards = mappings_name_by_guards(own->range, guard_at(maps, index - 1),
							      guard_at(maps, index + 1));

	if (!text_is(own->name, "[anon]") || !text_is(own->permissions, "rw-p"))
		return copy(own->name);
	/* Go's arenas look like glibc's, but nothing else lies among them. */
	if (own->pid == runtime->pid && own->range.start >= runtime->heap_range.start &&
	    own->range.end <= runtime->heap_range.end &&
	    (!by_guards || runtime->heap_range.end < UINT64_MAX))
		return format("[%s heap]", runtime->kind->name);
	return copy(by_guards ?: own->name);
}

/* Whether a mapping is a heap, of which only call stacks can say who holds what. */
bool mappings_is_heap(const char *name)
{
	return text_list_has("[heap],[anon],[malloc arena]", name);
}

/* How much of @now was resident in the earlier table.  The search starts at *@row, and moves it. */
static double resident_then(const struct maps *then, size_t *row, const struct mapping *now)
{
	double bytes = 0;

	for (size_t at = *row; at < then->count; at++) {
		const struct range old = then->at[at].range;

		if (then->at[at].pid != now->pid || old.start >= now->range.end)
			break;
		*row = at;
		if (old.end > now->range.start)
			bytes += then->at[at].rss_bytes *
				 (double)(MIN(old.end, now->range.end) -
					  MAX(old.start, now->range.start)) /
				 (double)(old.end - old.start);
	}
	return bytes;
}

/* Both tables list the oldest process first, so the search goes on from *@row. */
static void seek_process(const struct maps *then, size_t *row, uint64_t pid)
{
	for (size_t at = *row; at < then->count; at++) {
		if (then->at[at].pid == pid) {
			*row = at;
			return;
		}
	}
}

/* A source that knows no ages can only say that what is resident and not in use is cold. */
double mapping_cold_bytes(const struct mapping *mapping)
{
	return isnan(mapping->cold_bytes) ? fmax(mapping->rss_bytes - mapping->wss_bytes, 0) :
					    mapping->cold_bytes;
}

/* The MAPPING_COLUMNS of each mapping that holds anything.  Growth is since the watch began. */
struct table mappings_describe(const struct observation *observation)
{
	const struct maps *const maps = &observation->maps, *const then = &observation->first_maps;
	const double seconds = (observation->maps_ms - observation->first_maps_ms) / 1000;
	const struct runtime runtime = runtime_find(maps);
	struct table table = table_new(MAPPING_COLUMNS " source");
	size_t earlier = 0;

	vector_for_each(mapping, maps) {
		AUTO char *const range =
			format("%" PRIx64 "-%" PRIx64, mapping->range.start, mapping->range.end);
		AUTO char *const name = name_of(maps, mapping, &runtime);
		double growth;

		if (mapping == maps->at || mapping->pid != mapping[-1].pid)
			seek_process(then, &earlier, mapping->pid);
		if (!mapping->rss_bytes && !(mapping->wss_bytes > 0))
			continue;
		growth = mapping->rss_bytes - resident_then(then, &earlier, mapping);
		table_add_number(&table, mapping_cold_bytes(mapping));
		table_add_number(&table, mapping->rss_bytes);
		table_add_number(&table, mapping->wss_bytes);
		table_add_number(&table, mapping_cold_bytes(mapping) ? mapping->idle_ms : NAN);
		/* Adding zero turns -0 into 0. */
		table_add_number(&table,
				 then->count && seconds > 0 ? round(growth / seconds) + 0.0 : NAN);
		table_add_number(&table, (double)mapping->pid);
		table_add(&table, range);
		table_add(&table, mapping->permissions);
		table_add(&table, name);
		table_add(&table, source_names[observation->last.source]);
	}
	return table;
}
