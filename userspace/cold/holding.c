// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "cold/holding.h"

/* Of a stack's live bytes: less cold than this is hot; this much reuse makes a cache. */
#define HOT_SHARE 0.1
#define REUSE_SHARE 0.03
/* It grows if each of the last two quarters of the watch has added this share. */
#define GROWTH_SHARE 0.03

static int by_address(const void *first, const void *second)
{
	const struct page_run *const a = first, *const b = second;

	return ORDER(a->pid, b->pid) ?: ORDER(a->range.start, b->range.start);
}

/* Takes @pages over. */
struct aged_runs holding_sort_pages(struct page_runs pages, double now_ms, double window_ms)
{
	vector_sort(&pages, by_address);
	return (struct aged_runs){ pages, now_ms, window_ms };
}

/* The index of the first run of @pid that ends after @address, or of whatever comes next. */
static size_t search(const struct aged_runs *runs, uint64_t pid, uint64_t address)
{
	size_t low = 0, high = runs->all.count;

	while (low < high) {
		const size_t middle = (low + high) / 2;
		const struct page_run *const run = &runs->all.at[middle];

		if (run->pid < pid || (run->pid == pid && run->range.end <= address))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* A page may have been another object's before, so nothing is idle for longer than it has lived. */
void holding_add(struct holding *holding, const struct aged_runs *runs, uint64_t pid,
		 const struct object *object)
{
	const uint64_t end = object->address + object->bytes;
	const double age_ms = fmax(runs->now_ms - (double)object->born_ms, 0),
		     weight = (double)object->weight / WEIGHT_ONE;
	double touched = 0, cold = 0, idle_ms = 0, least_idle_ms = age_ms;

	for (size_t i = search(runs, pid, object->address);
	     i < runs->all.count && runs->all.at[i].pid == pid && runs->all.at[i].range.start < end;
	     i++) {
		const struct page_run *const run = &runs->all.at[i];
		const double bytes =
			(double)(MIN(run->range.end, end) - MAX(run->range.start, object->address));
		const double idle = fmin(run->age_ms, age_ms);

		touched += bytes;
		least_idle_ms = fmin(least_idle_ms, idle);
		cold += idle >= runs->window_ms ? bytes : 0;
		idle_ms += idle >= runs->window_ms ? bytes * idle : 0;
	}
	holding->live +=
		weight * (object->placement == PLACED_BY_MMAP ? touched : (double)object->bytes);
	holding->cold += weight * cold;
	holding->variance += weight * (weight - 1) * cold * cold;
	holding->idle_ms += weight * idle_ms;
	/* The first and the last page of an object in place may be a neighbour's too. */
	holding->beside_use += touched - cold > touched / 64 ? weight * cold : 0;
	holding->reused += age_ms - least_idle_ms >= runs->window_ms ? weight * touched : 0;
	holding->samples++;
}

/* The index of the latest past moment that is not after @time_ms, or else the first. */
static size_t moment_at(const struct profile *profile, double time_ms)
{
	size_t at = 0;

	while (at + 1 < profile->past_count && profile->past_ms[at + 1] <= time_ms)
		at++;
	return at;
}

static const char *kind_of(const struct holding *now, bool growing)
{
	if (now->cold < HOT_SHARE * now->live || !now->cold)
		return "hot";
	if (now->beside_use > now->cold / 2)
		return "oversized";
	if (now->reused > REUSE_SHARE * now->live)
		return "cache";
	return growing ? "leak" : "unused";
}

static int by_cold(const void *first, const void *second)
{
	const struct stack *const a = ((const struct finding *)first)->stack,
				  *const b = ((const struct finding *)second)->stack;

	return ORDER(b->now.cold, a->now.cold)	       ?:
		       ORDER(b->now.live, a->now.live) ?:
							 strcmp(a->key, b->key);
}

/* The stacks that hold anything, the coldest first.  Growth is over the later half of the watch. */
struct findings holding_rank(const struct profile *profile)
{
	const size_t half = moment_at(profile, profile->time_ms / 2),
		     late = moment_at(profile, profile->time_ms * 3 / 4);
	const double seconds = (profile->time_ms - profile->past_ms[half]) / 1000;
	struct findings findings = {};

	vector_for_each(each, &profile->stacks) {
		const struct stack *const stack = *each;
		const double live = stack->now.live;
		const bool growing =
			fmin(live - stack->past[late], stack->past[late] - stack->past[half]) >
			GROWTH_SHARE * live;

		if (live > 0)
			*vector_push(&findings.all) = (struct finding){
				stack, 1.96 * sqrt(fmax(stack->now.variance, 0)),
				seconds > 0 ? ((float)live - stack->past[half]) / seconds : NAN,
				kind_of(&stack->now, growing)
			};
	}
	vector_sort(&findings.all, by_cold);
	return findings;
}
