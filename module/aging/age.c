// SPDX-License-Identifier: GPL-2.0
#include "aging/age.h"

#define EACH_BYTE(value) (0x0101010101010101ULL * (value))
#define TOP_BITS EACH_BYTE(0x80)

/* Up to this many ticks, adding one at a time is faster than decoding each byte. */
#define MAX_STEPS 8

/**
 * wsest_age_encode() - the byte for a use
 * @now: the current tick
 * @used: the tick of the use
 *
 * Return: an age, at most %WSEST_AGE_OLD.
 */
u8 wsest_age_encode(u64 now, u64 used)
{
	unsigned int shift = now - used < 32 ? 0 : fls64(now - used) - 5;

	if ((now >> shift) - (used >> shift) >= 32)
		shift++;
	return min_t(u64, 16 * shift + (now >> shift) - (used >> shift), WSEST_AGE_OLD);
}

/**
 * wsest_age_decode() - the earliest tick that a byte can stand for
 * @now: the tick at which @age was valid
 * @age: an age below %WSEST_AGE_OLD
 *
 * Return: the tick.
 */
u64 wsest_age_decode(u64 now, u8 age)
{
	const unsigned int shift = age < 32 ? 0 : age / 16 - 1;

	return ((now >> shift) - (age - 16 * shift)) << shift;
}

/* Add one to every byte below @limit, eight bytes at a time. */
static void step(u64 *words, unsigned int count, unsigned int limit)
{
	const u64 low = EACH_BYTE(limit & 0x7f);

	for (unsigned int i = 0; i < count; i++) {
		const u64 word = words[i];
		const u64 low_reached = (word | TOP_BITS) - low;
		const u64 reached = limit < 0x80 ? word | low_reached : word & low_reached;

		words[i] = word + ((~reached & TOP_BITS) >> 7);
	}
}

/**
 * wsest_age_catch_up() - bring aging bytes up to date
 * @words: the bytes, in words of eight
 * @count: how many words
 * @then: the tick at which they were valid
 * @now: the current tick
 */
void wsest_age_catch_up(u64 *words, unsigned int count, u64 then, u64 now)
{
	u8 *const ages = (u8 *)words;
	u8 from = WSEST_AGE_OLD, to = WSEST_AGE_OLD;

	if (now - then <= MAX_STEPS) {
		while (then < now)
			step(words, count, wsest_age_limit(++then));
		return;
	}

	for (unsigned int i = 0; i < count * 8; i++) {
		if (ages[i] >= WSEST_AGE_OLD)
			continue;
		if (ages[i] != from) {
			from = ages[i];
			to = wsest_age_encode(now, wsest_age_decode(then, from));
		}
		ages[i] = to;
	}
}
