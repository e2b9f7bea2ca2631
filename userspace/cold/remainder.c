// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "cold/remainder.h"
#include "host/overlap.h"
#include "model/mappings.h"

#define KEPT_BY_ALLOCATOR "[freed, but kept by the allocator]"

static const char *const area_names[AREAS] = {
	[AREA_HEAP] = KEPT_BY_ALLOCATOR,    [AREA_ANONYMOUS] = "[unexplained]",
	[AREA_THREADS] = "[thread stacks]", [AREA_STATIC] = "[static data]",
	[AREA_SHARED] = "[shared memory]",  [AREA_FILES] = "[files]",
	[AREA_SAMPLES] = SAMPLES_ROW,
};

static const struct closed_runtime runtimes[] = {
	{ "JVM", "jcmd PID GC.heap_dump FILE" },
	{ "Node", "node --heapsnapshot-signal=SIGUSR2" },
	{ "Go", "go tool pprof, on the program's heap profile" },
	{ "Ruby", "ObjectSpace.dump_all" },
};

const struct closed_runtime *remainder_find_runtime(const struct maps *maps)
{
	const struct runtime_kind *const kind = runtime_find(maps).kind;
	const char *name = kind ? kind->name : NULL;

	vector_for_each(mapping, maps)
		name = text_after(basename(mapping->name), "libruby") ? "Ruby" : name;
	for (size_t i = 0; i < ARRAY_SIZE(runtimes); i++)
		if (text_is(name, runtimes[i].name))
			return &runtimes[i];
	return NULL;
}

static struct range guard_at(const struct vmas *vmas, size_t index)
{
	return index < vmas->count && text_is(vmas->at[index].permissions, "---p") &&
			       !vmas->at[index].file ?
		       vmas->at[index].range :
		       (struct range){};
}

enum area remainder_area_of(const struct vmas *vmas, const struct vma *vma)
{
	const size_t index = vma - vmas->at;
	const char *const name = vma->file ? NULL :
					     mappings_name_by_guards(vma->range,
								     guard_at(vmas, index - 1),
								     guard_at(vmas, index + 1));

	if (vma_is_shmem(vma) || (vma->hugetlb && vma->permissions[3] == 's'))
		return AREA_SHARED;
	if (vma->file)
		return vma->anonymous > vma->rss / 2 ? AREA_STATIC : AREA_FILES;
	if (text_is(vma->name, "[heap]") || text_is(name, "[malloc arena]"))
		return AREA_HEAP;
	if (text_is(vma->name, "[stack]") || text_is(name, "[thread stack]") ||
	    strstr(vma->name, "pthread stack"))
		return AREA_THREADS;
	/* The variables that start as zeros lie just after a file's others. */
	if (index && vma[-1].file && vma[-1].range.end == vma->range.start &&
	    text_is(vma[-1].permissions, "rw-p"))
		return AREA_STATIC;
	return text_after(vma->name, "[v") ? AREA_FILES : AREA_ANONYMOUS;
}

/* @is_sample: for each of @vmas, whether it holds a sampled object that lies alone. */
void remainder_add_process(struct remainder *remainder, const struct ages_now *ages, pid_t pid,
			   const struct vmas *vmas, const bool *is_sample)
{
	for (enum area area = 0; area < AREAS; area++)
		*vector_push(&remainder->processes[area]) = (struct vmas){};
	vector_for_each(vma, vmas) {
		const enum area area = is_sample[vma - vmas->at] ? AREA_SAMPLES :
								   remainder_area_of(vmas, vma);
		struct vma *const kept = vector_push(vector_last(&remainder->processes[area]));
		double idle_ms;

		*kept = *vma;
		kept->referenced = vma->rss * (1 - holding_cold_share(ages, pid, vma, &idle_ms));
		remainder->file_length += vma->file ? (double)(vma->range.end - vma->range.start) :
						      0;
		remainder->has_pools |= vma->file && strstr(basename(vma->name), "malloc");
	}
}

/* A page counts once, and is in use if anyone may have used it.  Either figure may come out below 0. */
static struct holding left_in(const struct remainder *remainder, enum area area)
{
	const size_t count = remainder->processes[area].count;
	AUTO const struct vmas **const each = allocate(count, sizeof(void *));
	const struct holding *const explained = &remainder->explained[area];
	struct overlap pages;

	for (size_t i = 0; i < count; i++)
		each[i] = &remainder->processes[area].at[i];
	pages = overlap_of(each, count);
	return (struct holding){
		.resident = all_kinds(pages.rss) - explained->resident,
		.cold = fmax(all_kinds(pages.rss) - all_kinds(pages.most), 0) - explained->cold,
		.resident_variance = explained->resident_variance,
		.variance = explained->variance,
	};
}

static void add_row(struct profile *profile, const char *name, enum area area, struct holding left,
		    bool is_judged)
{
	struct calls calls = calls_of_name(name);
	struct stack *const stack = profile_find(profile, &calls);

	left.live = left.resident = fmax(left.resident, 0);
	left.cold = is_judged ? fmin(fmax(left.cold, 0), left.resident) : 0;
	*(is_judged ? &left.judged : &left.unjudged) = left.resident;
	stack->is_remainder = true;
	stack->is_bounded = area == AREA_FILES || area == AREA_STATIC || area == AREA_SAMPLES;
	holding_add(&stack->next, &left);
}

/* Add a row for each area to the current look of @profile, and free what @remainder holds. */
void remainder_finish(struct remainder *remainder, struct profile *profile, bool is_judged)
{
	AUTO char *const own_heap =
		remainder->runtime ? format("[%s heap]", remainder->runtime->name) : NULL;
	struct holding left[AREAS];

	for (enum area area = 0; area < AREAS; area++)
		left[area] = left_in(remainder, area);
	/* A sample does not show whether the objects that it stands for are in the heap or in mappings of their own. */
	if ((remainder->has_pools && !own_heap) || left[AREA_ANONYMOUS].resident < 0) {
		holding_add(&left[AREA_HEAP], &left[AREA_ANONYMOUS]);
		left[AREA_ANONYMOUS] = (struct holding){};
	} else if (left[AREA_HEAP].resident < 0) {
		holding_add(&left[AREA_ANONYMOUS], &left[AREA_HEAP]);
		left[AREA_HEAP] = (struct holding){};
	}
	for (enum area area = 0; area < AREAS; area++) {
		add_row(profile, area == AREA_ANONYMOUS && own_heap ? own_heap : area_names[area],
			area, left[area], is_judged);
		vector_for_each(vmas, &remainder->processes[area])
			rows_free(vmas);
		free(remainder->processes[area].at);
	}
}
