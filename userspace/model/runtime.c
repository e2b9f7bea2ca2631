// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/runtime.h"
#include "base/text.h"
#include "base/units.h"

/* So that 32-bit references reach all of it, a JVM puts its heap below this, and nothing else. */
#define COMPRESSED_HEAP_END (32 * GIB)
/* Go asks for its first arena at one of these: on x86-64, and on arm64. */
#define GO_ARENA 0xc000000000
#define GO_ARENA_ARM64 0x4000000000

enum { JVM = 1, NODE, GO };

static const struct runtime known[] = {
	{},
	[JVM] = { "JVM", "-Xmx" },
	[NODE] = { "Node", "--max-old-space-size" },
	[GO] = { "Go", "GOMEMLIMIT" },
};

static unsigned int runtime_of_mapping(const char *name, uint64_t start)
{
	const char *const file = basename(name);

	if (text_after(file, "libjvm.so"))
		return JVM;
	if (text_after(file, "libnode.so") || text_list_has("node,nodejs", file))
		return NODE;
	if (text_after(name, "[anon: Go:") ||
	    (text_after(name, "[anon") && (start == GO_ARENA || start == GO_ARENA_ARM64)))
		return GO;
	return 0;
}

/* Look at the process whose mappings begin at *@row, and move *@row past them. */
static struct runtime read_process(const struct maps *maps, size_t *row, double *anonymous)
{
	const uint64_t pid = maps->at[*row].pid;
	double reserved = 0, low = 0;
	unsigned int which = 0;
	struct runtime runtime;

	for (*anonymous = 0; *row < maps->count && maps->at[*row].pid == pid; ++*row) {
		const struct mapping *const mapping = &maps->at[*row];

		which = which ?: runtime_of_mapping(mapping->name, mapping->range.start);
		if (!text_after(mapping->name, "[anon") && !text_is(mapping->name, "[heap]"))
			continue;
		*anonymous += mapping->rss_bytes;
		if (mapping->range.end > COMPRESSED_HEAP_END)
			continue;
		reserved += (double)(mapping->range.end - mapping->range.start);
		low += mapping->rss_bytes;
	}
	runtime = known[which];
	runtime.pid = pid;
	runtime.reserved = which == JVM ? reserved : 0;
	runtime.heap = runtime.reserved ? low : *anonymous;
	return runtime;
}

/* The runtime of the largest process that has one, unless that is a small helper. */
struct runtime runtime_find(const struct maps *maps)
{
	struct runtime found = {};
	double most = 0, all = 0;

	for (size_t row = 0; row < maps->count;) {
		double anonymous;
		const struct runtime runtime = read_process(maps, &row, &anonymous);

		all += anonymous;
		if (runtime.name && anonymous > most) {
			found = runtime;
			most = anonymous;
		}
	}
	return most >= all / 16 ? found : known[0];
}

/* The bound that the last such setting in @words gives the heap, or 0. */
uint64_t runtime_bound_in(const char *words)
{
	static const struct {
		const char *prefix;
		uint64_t unit;
	} settings[] = {
		{ "-Xmx", 1 },
		{ "-XX:MaxHeapSize=", 1 },
		{ "--max-old-space-size=", MIB },
		{ "--max_old_space_size=", MIB },
		{ "GOMEMLIMIT=", 1 },
	};
	AUTO char *const all = copy(words);
	uint64_t bound = 0, number;

	for (char *rest = all; rest;) {
		const char *const word = strsep(&rest, "\n ");

		for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
			const char *const at = strstr(word, settings[i].prefix);

			if (at && parse_size(at + strlen(settings[i].prefix), &number))
				bound = number * settings[i].unit;
		}
	}
	return bound;
}
