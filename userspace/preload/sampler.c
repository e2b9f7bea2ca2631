// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <sys/param.h>
#include <time.h>
#include <unwind.h>

#include "preload/sampler.h"

/* The mean distance between samples.  A page for each is 2% more memory; 50 MiB get 270 of them. */
#define STEP_BYTES (192 << 10)

/*
 * A sample costs microseconds, and one that is freed at once tells nothing.  So a caller that has
 * lately had such samples gets fewer, each of which stands for more.  Others are not affected.
 */
#define CALLERS 1024
#define YOUNG_MS 100
#define FREE_CHURN 16

PER_THREAD size_t sampler_bytes_left;
static PER_THREAD uint64_t random_state;

/* By caller: the period of YOUNG_MS in the upper half, and the pages that died young in it below. */
static uint64_t churn[CALLERS];

/* From above 0 to 1. */
static double draw(void)
{
	uint64_t mixed = random_state += 0x9e3779b97f4a7c15ULL;

	mixed = (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93ULL;
	mixed = (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93ULL;
	return (double)(((mixed ^ mixed >> 32) >> 11) + 1) * 0x1p-53;
}

/* For a new thread, and in the child of a fork. */
void sampler_reseed(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	random_state =
		((uintptr_t)&random_state << 16 ^ (now.tv_sec * 1000000000ULL + now.tv_nsec)) | 1;
	sampler_bytes_left = (size_t)(-log(draw()) * STEP_BYTES);
}

static uint32_t churn_of(unsigned int caller, uint64_t now_ms)
{
	const uint64_t entry = __atomic_load_n(&churn[caller], __ATOMIC_RELAXED);

	return entry >> 32 == (uint32_t)(now_ms / YOUNG_MS) ? (uint32_t)entry : 0;
}

void sampler_note_death(const struct object *object)
{
	const uint64_t now = store_now_ms();
	const uint64_t cost = 1 + MIN(object->bytes >> 12, 256);

	if (now - object->born_ms < YOUNG_MS)
		__atomic_store_n(&churn[object->caller],
				 now / YOUNG_MS << 32 | (churn_of(object->caller, now) + cost),
				 __ATOMIC_RELAXED);
}

/* The library's own frames are kept too; the tool leaves them out. */
static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *data)
{
	struct site *const site = data;
	const uintptr_t address = _Unwind_GetIP(context);

	if (address)
		site->frames[site->depth++] = address;
	return address && site->depth < SITE_FRAMES ? _URC_NO_REASON : _URC_END_OF_STACK;
}

/* After sampler_is_due().  Return: whether to sample the allocation, as *@choice then says. */
bool sampler_choose(size_t bytes, const void *caller, struct choice *choice)
{
	uint32_t one_in;

	if (!random_state) {
		sampler_reseed();
		if (!sampler_is_due(bytes))
			return false;
	}
	sampler_bytes_left = (size_t)(-log(draw()) * STEP_BYTES);

	/* The depth of the stack tells apart the users of one wrapper, at no cost. */
	choice->caller =
		(((uintptr_t)caller ^ (uintptr_t)choice % 65536 << 32) * 0x9e3779b97f4a7c15ULL >>
		 32) %
		CALLERS;
	one_in = 1 + churn_of(choice->caller, store_now_ms()) / FREE_CHURN;
	if (draw() * one_in > 1)
		return false;
	choice->weight = (float)(one_in / -expm1(-(double)bytes / STEP_BYTES));
	choice->site.depth = 0;
	_Unwind_Backtrace(add_frame, &choice->site);
	return true;
}
