// SPDX-License-Identifier: GPL-2.0
/*
 * Python serves small objects from pools of its own, and calls malloc() only for larger ones.  So
 * a small object that is to be sampled is asked for as a larger one.  Python then knows by itself
 * to hand it to free(), which needs no hook.
 */
#include <sys/param.h>

#include "cold/preload/allocator.h"
#include "cold/preload/python_hooks.h"
#include "cold/preload/python_stack.h"
#include "cold/preload/track.h"

#define POOL_ALIGNMENT 16
/* What is smaller is no arena, but a piece of a thread's or a greenlet's stack of frames. */
#define LEAST_ARENA (256 << 10)

enum domain { DOMAIN_MEMORY = 1, DOMAIN_OBJECTS };

/* Python's PyMemAllocatorEx and PyObjectArenaAllocator. */
struct object_allocator {
	void *context;
	void *(*malloc)(void *context, size_t bytes);
	void *(*calloc)(void *context, size_t count, size_t size);
	void *(*realloc)(void *context, void *pointer, size_t bytes);
	void (*free)(void *context, void *pointer);
};

struct arena_allocator {
	void *context;
	void *(*map)(void *context, size_t bytes);
	void (*unmap)(void *context, void *pointer, size_t bytes);
};

WEAK void PyMem_GetAllocator(enum domain domain, struct object_allocator *to);
WEAK void PyMem_SetAllocator(enum domain domain, struct object_allocator *from);
WEAK void PyObject_GetArenaAllocator(struct arena_allocator *to);
WEAK void PyObject_SetArenaAllocator(struct arena_allocator *from);
WEAK int Py_IsInitialized(void);

static struct object_allocator pools;
static struct arena_allocator arenas;

static bool is_due(size_t bytes)
{
	return bytes - 1 < LARGEST_POOLED && sampler_is_due(roundup(bytes, POOL_ALIGNMENT));
}

/* For a small object that is due.  @call gets the size to ask for as "asked". */
#define SAMPLE_POOLED(bytes, call)                                                             \
	({                                                                                     \
		struct object object;                                                          \
		const size_t asked = track_announce(&object, roundup(bytes, POOL_ALIGNMENT)) ? \
					     POOLED_SAMPLE_BYTES :                             \
					     (bytes);                                          \
		void *const pointer = call;                                                    \
                                                                                               \
		track_withdraw();                                                              \
		pointer;                                                                       \
	})

static SLOW void *slow_malloc(void *context, size_t bytes)
{
	python_hooks_arrange();
	return SAMPLE_POOLED(bytes, pools.malloc(context, asked));
}

static void *pooled_malloc(void *context, size_t bytes)
{
	if (__builtin_expect(__atomic_load_n(&store_samples.offer.is_wanted, __ATOMIC_RELAXED),
			     false))
		track_pause(PAUSE_WANTED);
	return is_due(bytes) ? slow_malloc(context, bytes) : pools.malloc(context, bytes);
}

/* Python has made sure that the product does not overflow. */
static void *pooled_calloc(void *context, size_t count, size_t size)
{
	return is_due(count * size) ? SAMPLE_POOLED(count * size, pools.calloc(context, 1, asked)) :
				      pools.calloc(context, count, size);
}

static void *pooled_realloc(void *context, void *old, size_t bytes)
{
	return is_due(bytes) ? SAMPLE_POOLED(bytes, pools.realloc(context, old, asked)) :
			       pools.realloc(context, old, bytes);
}

/* Python replaces its allocators as it reads its settings, such as -X dev.  That is over when it maps its first arena. */
static void stand_before_pools(void)
{
	struct object_allocator objects,
		ours = { NULL, pooled_malloc, pooled_calloc, pooled_realloc };

	PyMem_GetAllocator(DOMAIN_MEMORY, &pools);
	PyMem_GetAllocator(DOMAIN_OBJECTS, &objects);
	if (objects.malloc != pools.malloc)
		return;
	ours.free = pools.free;
	ours.context = pools.context;
	PyMem_SetAllocator(DOMAIN_MEMORY, &ours);
	ours.context = objects.context;
	PyMem_SetAllocator(DOMAIN_OBJECTS, &ours);
	store_samples.sees_python = true;
}

/* An arena is counted as the objects that are put in it, so it must not be sampled as a mapping too. */
static void *map_arena(void *context, size_t bytes)
{
	const size_t left = sampler_bytes_left;
	void *arena;

	if (bytes < LEAST_ARENA)
		return arenas.map(context, bytes);
	if (!pools.malloc)
		stand_before_pools();
	sampler_bytes_left = SIZE_MAX;
	arena = arenas.map(context, bytes);
	sampler_bytes_left = left;
	return arena;
}

__attribute__((constructor)) static void stand_before_arenas(void)
{
	allocator_find();
	if (!python_is_known() || Py_IsInitialized() ||
	    LOAD(store_samples.sampling) >= STOPPED_NOT_GLIBC)
		return;
	PyObject_GetArenaAllocator(&arenas);
	PyObject_SetArenaAllocator(
		&(struct arena_allocator){ arenas.context, map_arena, arenas.unmap });
}
