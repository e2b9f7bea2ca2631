// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "model/runtime.h"
#include "base/text.h"
#include "base/units.h"

/* So that 32-bit references reach all of it, a JVM puts its heap below this, and nothing else. */
#define COMPRESSED_HEAP_END (32 * GIB)
/* Go reserves its heap in arenas of this size and alignment, far from all else.  It reserves more for its tables. */
#define GO_ARENA_BYTES (64 * MIB)
#define GO_TABLES_BYTES (128 * MIB)

enum { JVM = 1, NODE, DOTNET, GO, MEMCACHED, SHARED_POOL };

static const struct runtime_kind kinds[] = {
	[JVM] = { "JVM", "-Xmx", .percent = 25, .least_heap = 124 * MIB, .least_percent = 50 },
	[NODE] = { "Node", "--max-old-space-size", .percent = 50, .least_heap = 256 * MIB },
	[DOTNET] = { ".NET", "GCHeapHardLimit", .percent = 75 },
	[GO] = { "Go", "GOMEMLIMIT" },
	[MEMCACHED] = { "memcached", "-m", true, 64 * MIB },
	[SHARED_POOL] = { "a pool of shared memory", "size of the pool", true },
};

/* The flags that bound a heap.  A @unit of 0 means that the value is a percentage of the limit. */
static const struct {
	unsigned int kind;
	const char *prefix;
	uint64_t unit;
} settings[] = {
	{ JVM, "-Xmx", 1 },
	{ JVM, "-XX:MaxHeapSize=", 1 },
	{ JVM, "-XX:MaxRAMPercentage=" },
	{ NODE, "--max-old-space-size", MIB },
	{ NODE, "--max_old_space_size", MIB },
	{ NODE, "--max-old-space-size-percentage" },
	{ GO, "GOMEMLIMIT=", 1 },
	{ MEMCACHED, "-m", MIB },
	{ MEMCACHED, "--memory-limit", MIB },
};

/* The variables that the runtimes read by themselves.  Others, such as JAVA_OPTS, count only if a script passes them on. */
#define OWN_VARIABLES "JAVA_TOOL_OPTIONS,JDK_JAVA_OPTIONS,_JAVA_OPTIONS,NODE_OPTIONS,GOMEMLIMIT"

static bool is_anonymous(const struct mapping *mapping)
{
	return text_after(mapping->name, "[anon");
}

/* Return: the heap of the process that has the mappings from @first to before @end, if that is a Go program's. */
static struct range find_go_heap(const struct mapping *first, const struct mapping *end)
{
	struct range heap = {};
	bool has_tables = false;

	for (const struct mapping *low = first, *high; low < end; low = high + 1) {
		for (high = low; high + 1 < end && high->range.end == high[1].range.start; high++)
			continue;
		if (!heap.end && is_anonymous(low) && is_anonymous(high) &&
		    (low->range.start | high->range.end) % GO_ARENA_BYTES == 0 && low > first &&
		    low->range.start - low[-1].range.end >= GIB && high + 1 < end &&
		    high[1].range.start - high->range.end >= GIB)
			heap = (struct range){ low->range.start, high->range.end };
	}
	for (const struct mapping *each = first; each < end; each++)
		has_tables |= text_is(each->permissions, "---p") &&
			      each->range.end - each->range.start >= GO_TABLES_BYTES &&
			      (each->range.end <= heap.start || each->range.start >= heap.end);
	return has_tables ? heap : (struct range){};
}

static unsigned int runtime_of_mapping(const char *name)
{
	const char *const file = basename(name);

	if (text_after(file, "libjvm.so"))
		return JVM;
	if (text_after(file, "libnode.so") || text_list_has("node,nodejs", file))
		return NODE;
	if (text_after(file, "libcoreclr.so"))
		return DOTNET;
	if (text_is(file, "memcached"))
		return MEMCACHED;
	return text_after(name, "[anon:Go:") || text_after(name, "[anon: Go:") ? GO : 0;
}

/* Look at the process whose mappings begin at *@row, and move *@row past them. */
static struct runtime read_process(const struct maps *maps, size_t *row, double *anonymous)
{
	const struct mapping *const first = &maps->at[*row];
	const uint64_t pid = first->pid;
	struct range go_heap;
	double reserved = 0, low = 0;
	unsigned int which = 0;
	struct runtime runtime;

	for (*anonymous = 0; *row < maps->count && maps->at[*row].pid == pid; ++*row) {
		const struct mapping *const mapping = &maps->at[*row];

		which = which ?: runtime_of_mapping(mapping->name);
		if (!is_anonymous(mapping) && !text_is(mapping->name, "[heap]"))
			continue;
		*anonymous += mapping->rss_bytes;
		if (mapping->range.end > COMPRESSED_HEAP_END)
			continue;
		reserved += (double)(mapping->range.end - mapping->range.start);
		low += mapping->rss_bytes;
	}
	go_heap = find_go_heap(first, &maps->at[*row]);
	which = which ?: go_heap.end ? GO : 0;
	runtime = (struct runtime){ which ? &kinds[which] : NULL, pid,
				    which == JVM ? reserved : kinds[which].default_bound };
	runtime.heap = which == JVM && reserved ? low : *anonymous;
	runtime.heap_range = which == GO ? go_heap :
					   (struct range){ 0, which == JVM  ? COMPRESSED_HEAP_END :
							      which == NODE ? UINT64_MAX :
									      0 };
	return runtime;
}

/* A database such as PostgreSQL maps all of its buffers at the start, and fills them as it goes. */
static struct runtime find_shared_pool(const struct maps *maps)
{
	struct runtime pool = { &kinds[SHARED_POOL] };

	vector_for_each(mapping, maps) {
		const double bytes = (double)(mapping->range.end - mapping->range.start);

		if (text_is(mapping->permissions, "rw-s") && !(mapping->hugetlb > 0) &&
		    bytes >= pool.reserved &&
		    (text_after(mapping->name, "/dev/zero") ||
		     text_after(mapping->name, "/SYSV"))) {
			pool.heap = fmax(bytes > pool.reserved ? 0 : pool.heap, mapping->rss_bytes);
			pool.reserved = bytes;
		}
	}
	return pool.reserved ? pool : (struct runtime){};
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
		if (runtime.kind && anonymous > most) {
			found = runtime;
			most = anonymous;
		}
	}
	found.beside = all - found.heap;
	return found.kind && most >= all / 16 ? found : find_shared_pool(maps);
}

/* The last flag of each form in @words replaces what @setting has. */
static void find_settings(const struct runtime *runtime, const char *words,
			  struct heap_setting *setting)
{
	const char *last = words;

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		const char *at = settings[i].unit ? last : words;

		for (; runtime->kind == &kinds[settings[i].kind] &&
		       (at = strstr(at, settings[i].prefix));
		     at++) {
			/* The value may be joined to the flag, or be the next word. */
			const char *const rest = at + strlen(settings[i].prefix);
			const char *const start = rest + strspn(rest, "=\n ");
			AUTO char *const value = format("%.*s", (int)strcspn(start, "\n "), start);
			uint64_t number;

			if (!parse_size(value, &number))
				continue;
			if (settings[i].unit) {
				setting->bytes = number * settings[i].unit;
				last = at;
			} else {
				setting->percent = number;
			}
		}
	}
}

/* Each text has a line for each of its strings.  An argument wins over the environment. */
struct heap_setting runtime_read_setting(const struct runtime *runtime, const char *arguments,
					 const char *environment)
{
	AUTO char *const variables = copy(environment);
	struct heap_setting setting = {};
	char *rest = variables;

	for (const char *line; (line = strsep(&rest, "\n"));) {
		AUTO char *const name = format("%.*s", (int)strcspn(line, "="), line);

		if (text_list_has(OWN_VARIABLES, name))
			find_settings(runtime, line, &setting);
	}
	find_settings(runtime, arguments, &setting);
	return setting;
}

/* The least limit under which it gives itself @heap.  @percent: as its flags have it, or 0.  Return: 0 if any will do. */
double runtime_limit_for_heap(const struct runtime *runtime, double percent, double heap)
{
	const struct runtime_kind *const kind = runtime->kind;
	const double share = heap <= kind->least_heap ? kind->least_percent :
			     percent		      ?:
							kind->percent;

	return share ? 100 * heap / share : 0;
}
