/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the functions that stand in front of the allocator do with an allocation that is due:
 *
 *	return track_begin(&object, ...) ?: track_end(&object, allocator.malloc(bytes));
 *
 * The first call gives the object pages of its own where that is safe.  Otherwise the allocator
 * is asked just as the program would have asked it, and the second call notes the result.
 */
#ifndef WSEST_COLD_PRELOAD_TRACK_H
#define WSEST_COLD_PRELOAD_TRACK_H

#include "cold/preload/alone.h"
#include "cold/preload/sampler.h"
#include "cold/preload/store.h"

/* An @alignment of 0 is the usual one, and TRACK_IN_HEAP leaves the object to the allocator. */
struct request {
	size_t bytes;
	size_t alignment;
	bool zeroed;
	const void *caller;
};

#define TRACK_IN_HEAP SIZE_MAX

/* False for nearly every pointer that is not a sampled object's.  Every free() asks. */
static inline bool track_may_have(const void *pointer)
{
	return __builtin_expect(alone_may_be(pointer) | store_may_have(pointer), false);
}

void *track_begin(struct object *object, struct request request);
void *track_end(struct object *object, void *pointer);
size_t track_alone_bytes(const void *pointer);
bool track_free(void *pointer, struct object *was, bool is_moving);
void track_before_death(const void *address, size_t bytes, bool is_moving);
bool track_pause(enum pause_reason reason);
void track_restore(struct object *object);

bool track_announce(struct object *object, size_t bytes);
void track_withdraw(void);

void track_thread(uintptr_t id, const void *caller);
void track_map(void *address, size_t bytes, bool is_plain, const void *caller);
bool track_unmap(void *address, size_t bytes, struct object *was, const void *caller);
void track_stop(enum sampling reason);

#endif
