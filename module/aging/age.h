/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One byte holds the number of ticks since a page's last use, as a small
 * floating-point number: exact below 32 ticks, then 16 steps per doubling.
 *
 * The steps are aligned to the tick count and not to the use, so all pages of
 * one age move together.  Hence a histogram can age without its pages, and the
 * pages can catch up whenever they are next looked at.
 */
#ifndef WSEST_AGING_AGE_H
#define WSEST_AGING_AGE_H

#include <linux/bitops.h>
#include <linux/minmax.h>
#include <linux/types.h>

#define WSEST_AGE_OLD 240U /* used, but before the byte's reach */
#define WSEST_AGE_UNSEEN 241U /* there, but never seen in use */
#define WSEST_AGE_ABSENT 242U
#define WSEST_AGES (WSEST_AGE_OLD + 1)
#define WSEST_AGE_CODES (WSEST_AGE_ABSENT + 1)

/* A byte can hold at least this many ticks, however its steps are aligned. */
#define WSEST_AGE_REACH 250000U

/* The step that @n falls in, on the same scale counted from zero. */
static inline unsigned int wsest_scale_step(u64 n)
{
	const unsigned int shift = n < 32 ? 0 : fls64(n) - 5;

	return 16 * shift + (n >> shift);
}

/* The least number that falls in @step. */
static inline u64 wsest_scale_edge(unsigned int step)
{
	const unsigned int shift = step < 32 ? 0 : step / 16 - 1;

	return (u64)(step - 16 * shift) << shift;
}

/* When tick @now begins, the ages below the result grow by one, and the others stay. */
static inline unsigned int wsest_age_limit(u64 now)
{
	return 32 + 16 * __ffs(now | 1UL << 13);
}

u8 wsest_age_encode(u64 now, u64 used);
u64 wsest_age_decode(u64 now, u8 age);
void wsest_age_catch_up(u64 *words, unsigned int count, u64 then, u64 now);

#endif
