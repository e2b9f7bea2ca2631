// SPDX-License-Identifier: GPL-2.0
/*
 * Those of jemalloc's own functions that may be given a pointer from malloc().  A program that
 * finds them here may call them though there is no jemalloc; they then stand for C's own.
 */
#include <dlfcn.h>
#include <link.h>
#include <malloc.h>
#include <string.h>
#include <sys/param.h>

#include "cold/preload/allocator.h"
#include "cold/preload/image.h"
#include "cold/preload/track.h"

/* Parts of the flags. */
#define JEMALLOC_LG_ALIGN 0x3f
#define JEMALLOC_ZERO 0x40

EXPORT void dallocx(void *pointer, int flags);
EXPORT void sdallocx(void *pointer, size_t bytes, int flags);
EXPORT void *rallocx(void *pointer, size_t bytes, int flags);
EXPORT size_t xallocx(void *pointer, size_t bytes, size_t extra, int flags);
EXPORT size_t sallocx(const void *pointer, int flags);

static struct {
	typeof(dallocx) *dallocx;
	typeof(rallocx) *rallocx;
	typeof(xallocx) *xallocx;
	typeof(sallocx) *sallocx;
} real;

/* By a hash of where they lie: the files whose calls have led to a search in vain. */
#define SEARCHED 61
static uintptr_t searched[SEARCHED];

static bool find_in(void *library)
{
	void *const found = dlsym(library, "dallocx");

	if (!found || found == dallocx)
		return false;
	real.rallocx = dlsym(library, "rallocx");
	real.xallocx = dlsym(library, "xallocx");
	real.sallocx = dlsym(library, "sallocx");
	PUBLISH(real.dallocx, found);
	return true;
}

/* A plug-in may bring a jemalloc that only it can see, and get its memory from mallocx(). */
static SLOW bool search(const void *caller)
{
	const struct link_map *const calling = image_of(caller).map;
	const uintptr_t start = calling ? (uintptr_t)calling->l_ld : 1;
	void *plugin;

	if (LOAD(searched[start % SEARCHED]) == start || find_in(RTLD_NEXT))
		return LOAD(real.dallocx);
	plugin = dlopen("libjemalloc.so.2", RTLD_LAZY | RTLD_NOLOAD);
	if (!plugin && calling)
		plugin = dlopen(calling->l_name, RTLD_LAZY | RTLD_NOLOAD);
	if (plugin && !find_in(plugin))
		dlclose(plugin);
	dlerror();
	PUBLISH(searched[start % SEARCHED], start);
	return LOAD(real.dallocx);
}

/* A program that starts with jemalloc then needs no search later, on some small stack. */
__attribute__((constructor)) static void find_at_start(void)
{
	if (mallctl && !find_in(RTLD_NEXT))
		dlerror();
}

#define HAS_JEMALLOC() (LOAD(real.dallocx) || search(CALLER))

static void release(void *pointer, int flags, bool has_jemalloc)
{
	struct object was;

	if (!has_jemalloc)
		free(pointer);
	else if (!track_may_have(pointer) || !track_free(pointer, &was, false))
		real.dallocx(pointer, flags);
}

void dallocx(void *pointer, int flags)
{
	release(pointer, flags, HAS_JEMALLOC());
}

void sdallocx(void *pointer, size_t bytes, int flags)
{
	release(pointer, flags, HAS_JEMALLOC());
}

void *rallocx(void *pointer, size_t bytes, int flags)
{
	const size_t alone = track_alone_bytes(pointer);
	struct object was;
	void *moved;

	if (!alone && !HAS_JEMALLOC())
		return realloc(pointer, bytes);
	if (!alone) {
		track_free(pointer, &was, true);
		return real.rallocx(pointer, bytes, flags);
	}
	moved = memalign(MAX(1UL << (flags & JEMALLOC_LG_ALIGN), sizeof(void *)), bytes);
	if (!moved)
		return NULL;
	if (flags & JEMALLOC_ZERO)
		memset(moved, 0, malloc_usable_size(moved));
	memcpy(moved, pointer, MIN(alone, bytes));
	free(pointer);
	return moved;
}

size_t xallocx(void *pointer, size_t bytes, size_t extra, int flags)
{
	if (track_alone_bytes(pointer) || !HAS_JEMALLOC())
		return malloc_usable_size(pointer);
	return real.xallocx(pointer, bytes, extra, flags);
}

size_t sallocx(const void *pointer, int flags)
{
	if (track_alone_bytes(pointer) || !HAS_JEMALLOC())
		return malloc_usable_size((void *)pointer);
	return real.sallocx(pointer, flags);
}
