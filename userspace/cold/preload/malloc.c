// SPDX-License-Identifier: GPL-2.0
/* The allocator of standard C, and the functions that glibc adds to it. */
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "cold/preload/allocator.h"
#include "cold/preload/track.h"

EXPORT void free_sized(void *pointer, size_t bytes);
EXPORT void free_aligned_sized(void *pointer, size_t alignment, size_t bytes);

/* For an allocation that is due.  @call makes it if the library does not. */
#define SAMPLE(call, ...)                                                                          \
	({                                                                                         \
		struct object object;                                                              \
                                                                                                   \
		track_begin(&object, (struct request){ __VA_ARGS__ }) ?: track_end(&object, call); \
	})

static SLOW void *slow_malloc(size_t bytes, const void *caller)
{
	return SAMPLE(allocator.malloc(bytes), bytes, .caller = caller);
}

EXPORT void *malloc(size_t bytes)
{
	return sampler_is_due(bytes) ? slow_malloc(bytes, CALLER) : allocator.malloc(bytes);
}

static SLOW void slow_free(void *pointer, bool is_moving)
{
	struct object was;

	if (!track_free(pointer, &was, is_moving))
		allocator.free(pointer);
}

EXPORT void free(void *pointer)
{
	if (track_may_have(pointer))
		slow_free(pointer, false);
	else
		allocator.free(pointer);
}

static SLOW void *slow_calloc(size_t count, size_t size, const void *caller)
{
	size_t bytes;

	if (__builtin_mul_overflow(count, size, &bytes))
		bytes = 0;
	return SAMPLE(allocator.calloc(count, size), bytes, .zeroed = true, .caller = caller);
}

EXPORT void *calloc(size_t count, size_t size)
{
	return sampler_is_due(count * size) ? slow_calloc(count, size, CALLER) :
					      allocator.calloc(count, size);
}

/* Copy the first @kept bytes of @old to @moved, and free it. */
static void *move(void *old, size_t kept, void *moved)
{
	if (old && moved) {
		memcpy(moved, old, kept);
		slow_free(old, true);
	}
	return moved;
}

/* The new object is sampled, or not, as any other allocation is.  One that stays in the heap keeps its age. */
static SLOW void *slow_realloc(void *old, size_t bytes, bool due, const void *caller)
{
	const size_t alone = track_alone_bytes(old);
	struct object object = {}, was;
	void *moved = due ? track_begin(&object, (struct request){ bytes, .caller = caller }) :
			    NULL;

	if (moved)
		return move(old, MIN(bytes, alone ?: allocator.malloc_usable_size(old)), moved);
	if (alone && !bytes) {
		slow_free(old, false);
		return NULL;
	}
	if (alone)
		return track_end(&object, move(old, MIN(bytes, alone), allocator.malloc(bytes)));

	track_free(old, &was, true);
	moved = allocator.realloc(old, bytes);
	if (bytes && !moved)
		track_restore(&was);
	object.born_ms = was.bytes ? was.born_ms : object.born_ms;
	return track_end(&object, moved);
}

EXPORT void *realloc(void *pointer, size_t bytes)
{
	const bool due = sampler_is_due(bytes);

	return due || track_may_have(pointer) ? slow_realloc(pointer, bytes, due, CALLER) :
						allocator.realloc(pointer, bytes);
}

EXPORT void *reallocarray(void *pointer, size_t count, size_t size)
{
	size_t bytes;

	if (!__builtin_mul_overflow(count, size, &bytes))
		return realloc(pointer, bytes);
	errno = ENOMEM;
	return NULL;
}

/* The allocator gets to refuse an alignment that is too small, or to make what it will of it. */
static size_t checked(size_t alignment)
{
	return alignment < sizeof(void *) ? TRACK_IN_HEAP : alignment;
}

EXPORT int posix_memalign(void **result, size_t alignment, size_t bytes)
{
	int error = 0;
	void *pointer;

	if (!sampler_is_due(bytes))
		return allocator.posix_memalign(result, alignment, bytes);
	pointer = SAMPLE((error = allocator.posix_memalign(result, alignment, bytes)) ? NULL :
											*result,
			 bytes, checked(alignment), .caller = CALLER);
	if (!error)
		*result = pointer;
	return error;
}

EXPORT void *aligned_alloc(size_t alignment, size_t bytes)
{
	if (!sampler_is_due(bytes))
		return allocator.aligned_alloc(alignment, bytes);
	return SAMPLE(allocator.aligned_alloc(alignment, bytes), bytes, checked(alignment),
		      .caller = CALLER);
}

EXPORT void *memalign(size_t alignment, size_t bytes)
{
	if (!sampler_is_due(bytes))
		return allocator.memalign(alignment, bytes);
	return SAMPLE(allocator.memalign(alignment, bytes), bytes, checked(alignment),
		      .caller = CALLER);
}

EXPORT void *valloc(size_t bytes)
{
	if (!sampler_is_due(bytes))
		return allocator.valloc(bytes);
	return SAMPLE(allocator.valloc(bytes), bytes, TRACK_IN_HEAP, .caller = CALLER);
}

EXPORT size_t malloc_usable_size(void *pointer)
{
	allocator_find();
	return track_alone_bytes(pointer) ?: allocator.malloc_usable_size(pointer);
}

void free_sized(void *pointer, size_t bytes)
{
	free(pointer);
}

void free_aligned_sized(void *pointer, size_t alignment, size_t bytes)
{
	free(pointer);
}
