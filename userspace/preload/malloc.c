// SPDX-License-Identifier: GPL-2.0
/* C's allocator, and those of jemalloc's own functions that may be given its pointers. */
#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "preload/hooks.h"

#define JEMALLOC_LG_ALIGN 0x3f
#define JEMALLOC_ZERO 0x40

EXPORT void free_sized(void *pointer, size_t bytes);
EXPORT void free_aligned_sized(void *pointer, size_t alignment, size_t bytes);
EXPORT void dallocx(void *pointer, int flags);
EXPORT void sdallocx(void *pointer, size_t bytes, int flags);
EXPORT void *rallocx(void *pointer, size_t bytes, int flags);
EXPORT size_t xallocx(void *pointer, size_t bytes, size_t extra, int flags);
EXPORT size_t sallocx(const void *pointer, int flags);

static void first_free(void *pointer);

/* Those that the program would have called.  A thread's first allocation is always due, and finds them. */
static struct {
	void *(*malloc)(size_t bytes);
	void (*free)(void *pointer);
	void *(*calloc)(size_t count, size_t bytes);
	void *(*realloc)(void *pointer, size_t bytes);
	int (*posix_memalign)(void **result, size_t alignment, size_t bytes);
	void *(*aligned_alloc)(size_t alignment, size_t bytes);
	void *(*memalign)(size_t alignment, size_t bytes);
	void *(*valloc)(size_t bytes);
	size_t (*malloc_usable_size)(void *pointer);
	void (*dallocx)(void *pointer, int flags);
	void *(*rallocx)(void *pointer, size_t bytes, int flags);
	size_t (*xallocx)(void *pointer, size_t bytes, size_t extra, int flags);
} next = { .free = first_free };

static struct dl_find_object allocator;

PER_THREAD bool hooks_busy;

#define FIND(name) (next.name = dlsym(RTLD_NEXT, #name))

/* A look-up that succeeds allocates nothing, and one that fails would leave an error for dlerror(). */
static void find_allocator(void)
{
	if (__atomic_load_n(&next.malloc, __ATOMIC_ACQUIRE))
		return;
	FIND(free);
	FIND(calloc);
	FIND(realloc);
	FIND(posix_memalign);
	FIND(aligned_alloc);
	FIND(memalign);
	FIND(valloc);
	FIND(malloc_usable_size);
	_dl_find_object(next.free, &allocator);
	__atomic_store_n(&next.malloc, dlsym(RTLD_NEXT, "malloc"), __ATOMIC_RELEASE);
}

static void first_free(void *pointer)
{
	find_allocator();
	next.free(pointer);
}

bool hooks_is_in_allocator(const void *code)
{
	find_allocator();
	return code >= allocator.dlfo_map_start && code < allocator.dlfo_map_end;
}

static void before_fork(void)
{
	store_lock();
	hooks_busy = true;
}

static void after_fork(void)
{
	hooks_busy = false;
	store_unlock();
}

static void in_child(void)
{
	after_fork();
	sampler_reseed();
}

__attribute__((constructor)) static void start(void)
{
	find_allocator();
	pthread_atfork(before_fork, after_fork, in_child);
}

/* Return: whether an allocation that is due is to be sampled. */
static bool choose(size_t bytes, const void *caller, struct choice *choice)
{
	const int saved = errno;
	bool chosen;

	find_allocator();
	if (hooks_busy) {
		sampler_bytes_left = 0;
		return false;
	}
	hooks_busy = true;
	chosen = sampler_choose(bytes, caller, choice);
	hooks_busy = false;
	errno = saved;
	return chosen;
}

static void *from_arena(size_t bytes, size_t alignment, const struct choice *choice)
{
	const int saved = errno;
	void *pointer;

	hooks_busy = true;
	pointer = alignment & (alignment - 1) ? NULL : store_allocate(bytes, alignment, choice);
	hooks_busy = false;
	errno = saved;
	return pointer;
}

static void *noted(void *pointer, size_t bytes, const struct choice *choice)
{
	const int saved = errno;

	hooks_busy = true;
	if (pointer)
		store_note(pointer, bytes, choice, false);
	hooks_busy = false;
	errno = saved;
	return pointer;
}

/* For an allocation that is due.  Return: NULL if it is not sampled after all, or has failed. */
SLOW void *hooks_allocate(size_t bytes, size_t alignment, const void *caller)
{
	struct choice choice;

	if (!choose(bytes, caller, &choice) || alignment & (alignment - 1))
		return NULL;
	return from_arena(bytes, alignment, &choice) ?:
		       noted(alignment ? next.memalign(alignment, bytes) : next.malloc(bytes),
			     bytes, &choice);
}

/* After store_may_have().  *@was gets the object.  Return: whether it was ours, and has been freed. */
static bool release(void *pointer, struct object *was)
{
	const int saved = errno;
	bool freed;

	was->bytes = 0;
	/* In a fork's handler the store is locked; an object of ours then stays. */
	if (hooks_busy)
		return (uintptr_t)pointer - store_arena < ARENA_BYTES;
	hooks_busy = true;
	freed = store_forget(pointer, was);
	if (was->bytes)
		sampler_note_death(was);
	hooks_busy = false;
	errno = saved;
	return freed;
}

SLOW bool hooks_release(void *pointer)
{
	struct object was;

	return release(pointer, &was);
}

static size_t arena_bytes(const void *pointer)
{
	return store_may_have(pointer) ? store_arena_bytes(pointer) : 0;
}

static SLOW void *slow_malloc(size_t bytes, const void *caller)
{
	return hooks_allocate(bytes, 0, caller) ?: next.malloc(bytes);
}

EXPORT void *malloc(size_t bytes)
{
	/* An empty request is never due, and may be the first. */
	return sampler_is_due(bytes | 1) ? slow_malloc(bytes, CALLER) : next.malloc(bytes);
}

static SLOW void slow_free(void *pointer)
{
	if (!hooks_release(pointer))
		next.free(pointer);
}

EXPORT void free(void *pointer)
{
	if (__builtin_expect(store_may_have(pointer), false))
		slow_free(pointer);
	else
		next.free(pointer);
}

static SLOW void *slow_calloc(size_t count, size_t size, const void *caller)
{
	struct choice choice;
	size_t bytes;
	const bool overflows = __builtin_mul_overflow(count, size, &bytes);
	void *pointer;

	if (!choose(bytes, caller, &choice) || overflows)
		return next.calloc(count, size);
	pointer = from_arena(bytes, 0, &choice);
	if (!pointer)
		return noted(next.calloc(count, size), bytes, &choice);
	/* A slot of several pages is fresh from the kernel. */
	return memset(pointer, 0,
		      MIN(bytes, (size_t)getpagesize() - (uintptr_t)pointer % getpagesize()));
}

EXPORT void *calloc(size_t count, size_t size)
{
	return sampler_is_due(count * size | 1) ? slow_calloc(count, size, CALLER) :
						  next.calloc(count, size);
}

/* Copy @old, of which @kept bytes matter, to @new, and free it. */
static void *move(void *old, size_t kept, void *new)
{
	if (new) {
		memcpy(new, old, kept);
		free(old);
	}
	return new;
}

/* The new object is sampled, or not, as any other allocation is. */
static SLOW void *slow_realloc(void *old, size_t bytes, bool due, const void *caller)
{
	struct choice choice;
	const bool chosen = due && choose(bytes, caller, &choice);
	const size_t own = arena_bytes(old);
	void *new = chosen ? from_arena(bytes, 0, &choice) : NULL;
	struct object was = {};

	if (new)
		return old ? move(old, MIN(bytes, own ?: next.malloc_usable_size(old)), new) : new;
	if (own && !bytes) {
		free(old);
		return NULL;
	}
	if (own) {
		new = move(old, MIN(bytes, own), next.malloc(bytes));
	} else {
		/* First, since another thread may get the address as soon as it is free. */
		if (store_may_have(old))
			release(old, &was);
		new = next.realloc(old, bytes);
		if (!new &&bytes && was.bytes)
			store_renote(old, was.bytes, &was);
	}
	return chosen ? noted(new, bytes, &choice) : new;
}

EXPORT void *realloc(void *pointer, size_t bytes)
{
	const bool due = sampler_is_due(bytes | 1);

	return due || store_may_have(pointer) ? slow_realloc(pointer, bytes, due, CALLER) :
						next.realloc(pointer, bytes);
}

EXPORT int posix_memalign(void **result, size_t alignment, size_t bytes)
{
	/* An alignment of 3 is never sampled, so the allocator gets to refuse one that is too small. */
	void *const pointer =
		sampler_is_due(bytes | 1) ?
			hooks_allocate(bytes, alignment < sizeof(void *) ? 3 : alignment, CALLER) :
			NULL;

	if (!pointer)
		return next.posix_memalign(result, alignment, bytes);
	*result = pointer;
	return 0;
}

EXPORT void *aligned_alloc(size_t alignment, size_t bytes)
{
	return (sampler_is_due(bytes | 1) ? hooks_allocate(bytes, alignment ?: 3, CALLER) : NULL) ?:
		       next.aligned_alloc(alignment, bytes);
}

EXPORT void *memalign(size_t alignment, size_t bytes)
{
	return (sampler_is_due(bytes | 1) ? hooks_allocate(bytes, alignment, CALLER) : NULL) ?:
		       next.memalign(alignment, bytes);
}

EXPORT void *valloc(size_t bytes)
{
	return (sampler_is_due(bytes | 1) ? hooks_allocate(bytes, getpagesize(), CALLER) : NULL) ?:
		       next.valloc(bytes);
}

EXPORT size_t malloc_usable_size(void *pointer)
{
	find_allocator();
	return arena_bytes(pointer) ?: next.malloc_usable_size(pointer);
}

void free_sized(void *pointer, size_t bytes)
{
	free(pointer);
}

void free_aligned_sized(void *pointer, size_t alignment, size_t bytes)
{
	free(pointer);
}

/* A program that finds these may call them though jemalloc is not there. */
static bool has_jemalloc(void)
{
	static int known;

	if (!__atomic_load_n(&known, __ATOMIC_ACQUIRE)) {
		const bool found = FIND(dallocx) && FIND(rallocx) && FIND(xallocx);

		dlerror();
		__atomic_store_n(&known, found ? 1 : -1, __ATOMIC_RELEASE);
	}
	return known > 0;
}

void dallocx(void *pointer, int flags)
{
	if (!has_jemalloc())
		free(pointer);
	else if (!store_may_have(pointer) || !hooks_release(pointer))
		next.dallocx(pointer, flags);
}

void sdallocx(void *pointer, size_t bytes, int flags)
{
	dallocx(pointer, flags);
}

void *rallocx(void *pointer, size_t bytes, int flags)
{
	const size_t own = arena_bytes(pointer);
	void *new;

	if (!own && has_jemalloc()) {
		if (store_may_have(pointer))
			hooks_release(pointer);
		return next.rallocx(pointer, bytes, flags);
	}
	if (!own)
		return realloc(pointer, bytes);
	new = memalign(MAX(1UL << (flags & JEMALLOC_LG_ALIGN), sizeof(void *)), bytes);
	if (new &&flags & JEMALLOC_ZERO)
		memset(new, 0, malloc_usable_size(new));
	return move(pointer, MIN(own, bytes), new);
}

size_t xallocx(void *pointer, size_t bytes, size_t extra, int flags)
{
	return arena_bytes(pointer)   ?:
		       has_jemalloc() ? next.xallocx(pointer, bytes, extra, flags) :
					malloc_usable_size(pointer);
}

size_t sallocx(const void *pointer, int flags)
{
	return malloc_usable_size((void *)pointer);
}
