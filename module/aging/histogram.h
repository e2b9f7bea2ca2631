/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Pages by age and kind, and the stretch of time that each age stands for on
 * both clocks.  Ticks need not be evenly spaced: windows are measured in time.
 */
#ifndef WSEST_AGING_HISTOGRAM_H
#define WSEST_AGING_HISTOGRAM_H

#include "aging/age.h"
#include "aging/kind.h"

enum wsest_clock { WSEST_WALL, WSEST_CPU, WSEST_CLOCKS };

struct wsest_bucket {
	u64 start[WSEST_CLOCKS];
	u64 end[WSEST_CLOCKS];
	u32 total[WSEST_SIDES];
	u32 pages[WSEST_KINDS];
};

/**
 * struct wsest_histogram - the ages of a set of pages
 * @tick: advances only when there is something to record
 * @now: nanoseconds on each clock; advances between ticks too
 * @all: pages of any age, %WSEST_AGE_UNSEEN included
 * @count: buckets in use
 * @capacity: buckets allocated; a set that seldom ticks stays small
 * @buckets: indexed by age
 */
struct wsest_histogram {
	u64 tick;
	u64 now[WSEST_CLOCKS];
	struct wsest_pages all;
	unsigned int count;
	unsigned int capacity;
	struct wsest_bucket *buckets;
};

/* How long ago a bucket's uses were: at least @near, and less than @far. */
struct wsest_span {
	u64 near;
	u64 far;
};

static inline struct wsest_span wsest_bucket_span(const struct wsest_bucket *bucket,
						  enum wsest_clock clock, u64 now)
{
	return (struct wsest_span){ now - bucket->end[clock], now - bucket->start[clock] };
}

/* Count @pages more (or fewer) of @kind at @age. */
static inline void wsest_histogram_add(struct wsest_histogram *histogram, unsigned int age,
				       unsigned int kind, int pages)
{
	if (age == WSEST_AGE_ABSENT)
		return;
	histogram->all.of[kind] += pages;
	if (age == WSEST_AGE_UNSEEN)
		return;
	histogram->buckets[age].pages[kind] += pages;
	histogram->buckets[age].total[wsest_kind_side(kind)] += pages;
}

u64 wsest_span_within(struct wsest_span span, u64 pages, u64 window);

bool wsest_histogram_copy_ticks(struct wsest_histogram *histogram,
				const struct wsest_histogram *model);
void wsest_histogram_destroy(struct wsest_histogram *histogram);
void wsest_histogram_forget_pages(struct wsest_histogram *histogram);
bool wsest_histogram_advance(struct wsest_histogram *histogram);
void wsest_histogram_extend(struct wsest_histogram *histogram, u64 wall, u64 cpu);
u64 wsest_histogram_within(const struct wsest_histogram *histogram, enum wsest_clock clock,
			   u64 window, struct wsest_pages *sum);
void wsest_histogram_since(const struct wsest_histogram *histogram, u64 wall,
			   struct wsest_pages *sum);
unsigned int wsest_histogram_first_outside(const struct wsest_histogram *histogram,
					   enum wsest_clock clock, u64 window);
u8 wsest_histogram_age_at(const struct wsest_histogram *histogram, u64 wall);

#endif
