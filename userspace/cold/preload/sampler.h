/* SPDX-License-Identifier: GPL-2.0 */
/* Which allocations are sampled: each byte has the same chance, as in a Poisson process. */
#ifndef WSEST_COLD_PRELOAD_SAMPLER_H
#define WSEST_COLD_PRELOAD_SAMPLER_H

#include "cold/preload/library.h"

/* The bytes that this thread may allocate before its next sample. */
extern PER_THREAD size_t sampler_bytes_left;

/* Count an allocation.  Return: whether sampler_choose() must be asked about it. */
static inline bool sampler_is_due(size_t bytes)
{
	/* An empty request counts too, so that a thread's very first is always due. */
	return __builtin_expect(
		__builtin_sub_overflow(sampler_bytes_left, bytes | 1, &sampler_bytes_left), false);
}

bool sampler_choose(size_t bytes, const void *caller, struct object *object);
bool sampler_has_churn(const struct object *object);
void sampler_note_death(const struct object *object);

#endif
