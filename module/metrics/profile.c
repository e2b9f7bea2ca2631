// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>
#include <linux/string.h>

#include "metrics/profile.h"

u64 wsest_ratio_of(struct wsest_ratio ratio, u64 value)
{
	if (!value || ratio.part >= ratio.whole)
		return value;
	return mul_u64_u64_div_u64(value, ratio.part, ratio.whole);
}

void wsest_profile_clear(struct wsest_profile *profile)
{
	memset(profile->pages, 0, profile->steps * sizeof(*profile->pages));
	profile->steps = 0;
}

void wsest_profile_copy(struct wsest_profile *to, const struct wsest_profile *from)
{
	memcpy(to->pages, from->pages, max(to->steps, from->steps) * sizeof(*to->pages));
	to->steps = from->steps;
}

/* The sum below each step's edge equals wsest_span_within() for that window. */
static void spread(struct wsest_profile *profile, struct wsest_span span, u32 pages, u64 unit)
{
	unsigned int step = wsest_scale_step(div64_u64(span.near, unit));
	u32 placed = 0;

	for (; placed < pages && step < WSEST_STEPS - 1; step++) {
		const u32 within =
			wsest_span_within(span, pages, wsest_scale_edge(step + 1) * unit);

		profile->pages[step] += within - placed;
		placed = within;
	}
	profile->pages[WSEST_STEPS - 1] += pages - placed;
	if (pages)
		profile->steps = max(profile->steps, placed < pages ? WSEST_STEPS : step);
}

/* Add @histogram's private and shared pages to @sides, which may be the same, or NULL. */
void wsest_profile_add(struct wsest_profile *const sides[WSEST_SIDES],
		       const struct wsest_histogram *histogram, const struct wsest_window *window)
{
	const u64 now = histogram->now[window->clock];

	for (unsigned int age = 0; age < histogram->count; age++) {
		const struct wsest_bucket *bucket = &histogram->buckets[age];

		for (unsigned int side = 0; side < WSEST_SIDES; side++)
			if (bucket->total[side] && sides[side])
				spread(sides[side], wsest_bucket_span(bucket, window->clock, now),
				       bucket->total[side], window->unit);
	}
}

void wsest_profile_merge(struct wsest_profile *sum, const struct wsest_profile *profile,
			 struct wsest_ratio ratio)
{
	for (unsigned int step = 0; step < profile->steps; step++)
		sum->pages[step] += wsest_ratio_of(ratio, profile->pages[step]);
	sum->steps = max(sum->steps, profile->steps);
}

/*
 * Return: the pages used within the last @length ns.  A step that this cuts counts in proportion.
 */
u64 wsest_profile_within(const struct wsest_profile *profile, u64 unit, u64 length)
{
	u64 pages = 0;

	for (unsigned int step = 0; step < profile->steps; step++) {
		const struct wsest_span span = { wsest_scale_edge(step) * unit,
						 wsest_scale_edge(step + 1) * unit };

		if (span.near >= length)
			break;
		pages += wsest_span_within(span, profile->pages[step], length);
	}
	return pages;
}

u64 wsest_profile_sum(const struct wsest_profile *profile)
{
	u64 sum = 0;

	for (unsigned int step = 0; step < profile->steps; step++)
		sum += profile->pages[step];
	return sum;
}

void wsest_tally_clear(struct wsest_tally *tally)
{
	wsest_profile_clear(&tally->reused);
	tally->born = 0;
	tally->discovered = 0;
	tally->missing = 0;
	tally->dropped = 0;
}

/**
 * wsest_tally_add() - count one side of a tick's changes
 * @tally: the sums
 * @histogram: still in the tick that @changes describes
 * @changes: the tick's record
 * @side: private or shared pages
 * @window: the window and the axis
 *
 * A use misses if its page was outside the window when the tick began.
 */
void wsest_tally_add(struct wsest_tally *tally, const struct wsest_histogram *histogram,
		     const struct wsest_changes *changes, enum wsest_side side,
		     const struct wsest_window *window)
{
	const u64 began = histogram->count ? histogram->buckets[0].start[window->clock] : 0;
	const u32 *const used = changes->used[side];
	const u32 *const dropped = changes->dropped[side];

	tally->born += used[WSEST_AGE_ABSENT];
	tally->discovered += used[WSEST_AGE_UNSEEN];
	tally->missing += (u64)used[WSEST_AGE_ABSENT] + used[WSEST_AGE_UNSEEN];
	tally->dropped += dropped[0];

	for (unsigned int age = 1; age < histogram->count; age++) {
		struct wsest_span span;

		if (!used[age] && !dropped[age])
			continue;
		span = wsest_bucket_span(&histogram->buckets[age], window->clock, began);
		spread(&tally->reused, span, used[age], window->unit);
		tally->missing += used[age] - wsest_span_within(span, used[age], window->length);
		tally->dropped += wsest_span_within(span, dropped[age], window->length);
	}
}

void wsest_tally_merge(struct wsest_tally *sum, const struct wsest_tally *tally,
		       struct wsest_ratio ratio)
{
	wsest_profile_merge(&sum->reused, &tally->reused, ratio);
	sum->born += wsest_ratio_of(ratio, tally->born);
	sum->discovered += wsest_ratio_of(ratio, tally->discovered);
	sum->missing += wsest_ratio_of(ratio, tally->missing);
	sum->dropped += wsest_ratio_of(ratio, tally->dropped);
}
