// SPDX-License-Identifier: GPL-2.0
#include <dlfcn.h>
#include <elf.h>
#include <gnu/libc-version.h>

#include "cold/preload/allocator.h"
#include "cold/preload/image.h"
#include "cold/preload/store.h"

#pragma weak dladdr1
#pragma weak gnu_get_libc_version

/* A look-up that succeeds allocates nothing. */
#define FIND(name) (allocator.name = dlsym(RTLD_NEXT, #name))

static void first_free(void *pointer)
{
	allocator_find();
	allocator.free(pointer);
}

struct allocator allocator = { .free = first_free };

/* The file that has the allocator's code. */
static struct image home;

bool allocator_has(const void *code)
{
	return code >= home.start && code < home.end;
}

/* Whether the program's calls of @name come to this library, and to no definition of its own. */
static bool is_ours(const char *name)
{
	void *const function = dlsym(RTLD_DEFAULT, name);
	const Elf64_Sym *symbol = NULL;
	Dl_info unused;

	if (image_of(function).map == image_of(is_ours).map)
		return true;
	/* A program that is not position-independent has a stub for a function whose address it takes. */
	return dladdr1(function, &unused, (void **)&symbol, RTLD_DL_SYMENT) && symbol &&
	       symbol->st_shndx == SHN_UNDEF;
}

/*
 * An object may lie alone only if every function that the program can hand it to is ours.
 * That holds for glibc and for jemalloc.  Other allocators have functions of their own, such as
 * mi_free() and tc_realloc(), which would crash on a pointer that is not theirs.
 */
static enum sampling choose_sampling(void)
{
	if (gnu_get_libc_version)
		home = image_of(allocator.free);
	if (!home.map)
		return STOPPED_NOT_GLIBC;
	allocator.is_glibc = allocator_has(gnu_get_libc_version);
	if ((allocator.is_glibc || allocator_has(mallctl)) && is_ours("free") && is_ours("realloc"))
		return SAMPLING_ALONE;
	return SAMPLING_IN_HEAP;
}

/* Other libraries' constructors may allocate before this one has run. */
__attribute__((constructor)) void allocator_find(void)
{
	if (LOAD(allocator.malloc))
		return;
	FIND(free);
	FIND(calloc);
	FIND(realloc);
	FIND(posix_memalign);
	FIND(aligned_alloc);
	FIND(memalign);
	FIND(valloc);
	FIND(malloc_usable_size);
	PUBLISH(allocator.malloc, dlsym(RTLD_NEXT, "malloc"));

	store_samples.epoch = monotonic_us();
	if (!LOAD(store_samples.sampling))
		PUBLISH(store_samples.sampling, choose_sampling());
}
