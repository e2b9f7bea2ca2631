// SPDX-License-Identifier: GPL-2.0
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "aging/histogram.h"
#include "base/alloc.h"

/**
 * wsest_span_within() - how many of a bucket's pages lie in a window
 * @span: the bucket's distance from now
 * @pages: its size
 * @window: the window's length
 *
 * A bucket that straddles the edge counts in proportion.  The latest counts
 * whole however long it is, or a late tick would shrink a hot loop.
 *
 * Return: at most @pages.
 */
u64 wsest_span_within(struct wsest_span span, u64 pages, u64 window)
{
	if (span.near >= window)
		return 0;
	if (span.far <= window || !span.near)
		return pages;
	return mul_u64_u64_div_u64(pages, window - span.near, span.far - span.near);
}

void wsest_histogram_destroy(struct wsest_histogram *histogram)
{
	wsest_free(histogram->buckets, histogram->capacity * sizeof(struct wsest_bucket));
	memset(histogram, 0, sizeof(*histogram));
}

/* Empty the histogram of its pages, but keep its ticks. */
void wsest_histogram_forget_pages(struct wsest_histogram *histogram)
{
	histogram->all = (struct wsest_pages){};
	for (unsigned int age = 0; age < histogram->count; age++) {
		struct wsest_bucket *const bucket = &histogram->buckets[age];

		memset(bucket->total, 0, sizeof(bucket->total));
		memset(bucket->pages, 0, sizeof(bucket->pages));
	}
}

static bool grow(struct wsest_histogram *histogram)
{
	const size_t each = sizeof(struct wsest_bucket);
	const unsigned int old = histogram->capacity;
	/* Grow by sizes that fill a kmalloc class, and later by whole pages. */
	const size_t bytes = !old ? 1024 : (old * each / 4096 + 1 + (old * each > 2048)) * 4096;
	const unsigned int capacity = min_t(size_t, bytes / each, WSEST_AGES);
	struct wsest_bucket *buckets = wsest_alloc(capacity * each);

	if (!buckets)
		return false;
	if (old)
		memcpy(buckets, histogram->buckets, old * each);
	wsest_free(histogram->buckets, old * each);
	histogram->buckets = buckets;
	histogram->capacity = capacity;
	return true;
}

/* Give a new histogram the ticks of @model, and no pages.  Return: false if memory ran out. */
bool wsest_histogram_copy_ticks(struct wsest_histogram *histogram,
				const struct wsest_histogram *model)
{
	while (histogram->capacity < model->count)
		if (!grow(histogram))
			return false;
	histogram->tick = model->tick;
	histogram->count = model->count;
	memcpy(histogram->now, model->now, sizeof(model->now));
	for (unsigned int age = 0; age < model->count; age++) {
		struct wsest_bucket *const bucket = &histogram->buckets[age];

		memcpy(bucket->start, model->buckets[age].start, sizeof(bucket->start));
		memcpy(bucket->end, model->buckets[age].end, sizeof(bucket->end));
	}
	return true;
}

static void merge(struct wsest_bucket *older, const struct wsest_bucket *younger)
{
	memcpy(older->end, younger->end, sizeof(older->end));
	for (unsigned int side = 0; side < WSEST_SIDES; side++)
		older->total[side] += younger->total[side];
	for (unsigned int kind = 0; kind < WSEST_KINDS; kind++)
		older->pages[kind] += younger->pages[kind];
}

/**
 * wsest_histogram_advance() - age every page by a tick, touching none
 * @histogram: gets an empty bucket 0 that starts and ends now
 *
 * Return: false, with nothing changed, if memory ran out.
 */
bool wsest_histogram_advance(struct wsest_histogram *histogram)
{
	const unsigned int limit = wsest_age_limit(histogram->tick + 1);
	unsigned int moving = histogram->count;
	struct wsest_bucket *buckets;

	if (moving > limit) {
		moving = limit - 1;
		merge(&histogram->buckets[limit], &histogram->buckets[moving]);
	} else if (moving < histogram->capacity || grow(histogram)) {
		histogram->count++;
	} else {
		return false;
	}

	buckets = histogram->buckets;
	memmove(buckets + 1, buckets, moving * sizeof(*buckets));
	memset(buckets, 0, sizeof(*buckets));
	memcpy(buckets->start, histogram->now, sizeof(buckets->start));
	memcpy(buckets->end, histogram->now, sizeof(buckets->end));
	histogram->tick++;
	return true;
}

/* Let the clocks, and the current tick with them, run on to these times. */
void wsest_histogram_extend(struct wsest_histogram *histogram, u64 wall, u64 cpu)
{
	histogram->now[WSEST_WALL] = wall;
	histogram->now[WSEST_CPU] = cpu;
	if (histogram->count)
		memcpy(histogram->buckets->end, histogram->now, sizeof(histogram->now));
}

/**
 * wsest_histogram_within() - add up the pages used within a window
 * @histogram: the ages
 * @clock: the window's clock
 * @window: its length
 * @sum: the pages are added to this
 *
 * Return: the wall time from which those uses date, or %U64_MAX.
 */
u64 wsest_histogram_within(const struct wsest_histogram *histogram, enum wsest_clock clock,
			   u64 window, struct wsest_pages *sum)
{
	u64 earliest = U64_MAX;

	for (unsigned int age = 0; age < histogram->count; age++) {
		const struct wsest_bucket *bucket = &histogram->buckets[age];
		const struct wsest_span span =
			wsest_bucket_span(bucket, clock, histogram->now[clock]);

		if (span.near >= window)
			break;
		if (!bucket->total[WSEST_PRIVATE] && !bucket->total[WSEST_SHARED])
			continue;
		for (unsigned int kind = 0; kind < WSEST_KINDS; kind++)
			sum->of[kind] += wsest_span_within(span, bucket->pages[kind], window);
		earliest = bucket->start[WSEST_WALL] + 1;
	}
	return earliest;
}

/* Add up the pages of every age that ended at wall time @wall or later, whole. */
void wsest_histogram_since(const struct wsest_histogram *histogram, u64 wall,
			   struct wsest_pages *sum)
{
	for (unsigned int age = 0; age < histogram->count; age++) {
		const struct wsest_bucket *bucket = &histogram->buckets[age];

		if (bucket->end[WSEST_WALL] < wall)
			break;
		for (unsigned int kind = 0; kind < WSEST_KINDS; kind++)
			sum->of[kind] += bucket->pages[kind];
	}
}

/* The youngest age whose pages all lie outside the window. */
unsigned int wsest_histogram_first_outside(const struct wsest_histogram *histogram,
					   enum wsest_clock clock, u64 window)
{
	unsigned int age = 0;

	while (age < histogram->count &&
	       histogram->now[clock] - histogram->buckets[age].end[clock] < window)
		age++;
	return age;
}

/* The age of a use at wall time @wall; unseen if that is before the first tick. */
u8 wsest_histogram_age_at(const struct wsest_histogram *histogram, u64 wall)
{
	for (unsigned int age = 0; age < histogram->count; age++)
		if (wall > histogram->buckets[age].start[WSEST_WALL])
			return age;
	return WSEST_AGE_UNSEEN;
}
