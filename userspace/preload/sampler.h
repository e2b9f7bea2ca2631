/* SPDX-License-Identifier: GPL-2.0 */
/* Which allocations are sampled: each byte has the same chance, as in a Poisson process. */
#ifndef WSEST_PRELOAD_SAMPLER_H
#define WSEST_PRELOAD_SAMPLER_H

#include "preload/store.h"

/* The dynamic models may call malloc(). */
#define PER_THREAD __thread __attribute__((tls_model("initial-exec")))

/* Until this thread's next sample. */
extern PER_THREAD size_t sampler_bytes_left;

/* Count an allocation.  Return: whether sampler_choose() must be asked about it. */
static inline bool sampler_is_due(size_t bytes)
{
	return __builtin_expect(
		__builtin_sub_overflow(sampler_bytes_left, bytes, &sampler_bytes_left), false);
}

bool sampler_choose(size_t bytes, const void *caller, struct choice *choice);
void sampler_note_death(const struct object *object);
void sampler_reseed(void);

#endif
