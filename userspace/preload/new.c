// SPDX-License-Identifier: GPL-2.0
/*
 * C++'s new and delete.  The C++ library's call malloc(), and are only passed on.  An allocator
 * such as jemalloc has its own, which do not, so those are sampled here.
 */
#include <dlfcn.h>
#include <stdlib.h>

#include "preload/hooks.h"

/* Every form takes at most three words, and ignores those that it does not have. */
struct form {
	void *(*next)(uintptr_t first, uintptr_t second, uintptr_t third);
	bool is_allocators;
};

static void *plain_new(uintptr_t bytes, uintptr_t second, uintptr_t third)
{
	return malloc(bytes);
}

static void *aligned_new(uintptr_t bytes, uintptr_t alignment, uintptr_t third)
{
	return aligned_alloc(alignment, bytes);
}

static void *plain_delete(uintptr_t pointer, uintptr_t second, uintptr_t third)
{
	free((void *)pointer);
	return NULL;
}

/* A C program may load C++ with dlopen(), where RTLD_NEXT does not reach, or link it statically there. */
static SLOW void find(struct form *form, const char *name, void *otherwise)
{
	static const char *const libraries[] = { "libstdc++.so.6", "libc++.so.1" };
	void *found = dlsym(RTLD_NEXT, name);

	for (size_t i = 0; !found && i < sizeof(libraries) / sizeof(*libraries); i++) {
		void *const library = dlopen(libraries[i], RTLD_LAZY | RTLD_NOLOAD);

		found = library ? dlsym(library, name) : NULL;
		dlerror();
	}
	form->is_allocators = hooks_is_in_allocator(found);
	__atomic_store_n(&form->next, found ?: otherwise, __ATOMIC_RELEASE);
}

static __always_inline void *serve_new(struct form *form, const char *name, bool aligned,
				       uintptr_t first, uintptr_t second, uintptr_t third,
				       void *caller)
{
	void *sample = NULL;

	if (!__atomic_load_n(&form->next, __ATOMIC_ACQUIRE))
		find(form, name, aligned ? aligned_new : plain_new);
	if (form->is_allocators && sampler_is_due(first))
		sample = hooks_allocate(first, aligned ? second : 0, caller);
	return sample ?: form->next(first, second, third);
}

static __always_inline void *serve_delete(struct form *form, const char *name, uintptr_t first,
					  uintptr_t second, uintptr_t third)
{
	if (!__atomic_load_n(&form->next, __ATOMIC_ACQUIRE))
		find(form, name, plain_delete);
	if (form->is_allocators && store_may_have((void *)first) && hooks_release((void *)first))
		return NULL;
	return form->next(first, second, third);
}

#define OPERATOR(name, call)                                                   \
	EXPORT void *name(uintptr_t first, uintptr_t second, uintptr_t third); \
	void *name(uintptr_t first, uintptr_t second, uintptr_t third)         \
	{                                                                      \
		static struct form own;                                        \
                                                                               \
		return call;                                                   \
	}

#define NEW(name, aligned) \
	OPERATOR(name, serve_new(&own, #name, aligned, first, second, third, CALLER))
#define DELETE(name) OPERATOR(name, serve_delete(&own, #name, first, second, third))

/* NOLINTBEGIN: these are the ABI's names */
/* clang-format off */
NEW(_Znwm, false) NEW(_ZnwmRKSt9nothrow_t, false)
NEW(_Znam, false) NEW(_ZnamRKSt9nothrow_t, false)
NEW(_ZnwmSt11align_val_t, true) NEW(_ZnwmSt11align_val_tRKSt9nothrow_t, true)
NEW(_ZnamSt11align_val_t, true) NEW(_ZnamSt11align_val_tRKSt9nothrow_t, true)
DELETE(_ZdlPv) DELETE(_ZdlPvm) DELETE(_ZdlPvRKSt9nothrow_t)
DELETE(_ZdaPv) DELETE(_ZdaPvm) DELETE(_ZdaPvRKSt9nothrow_t)
DELETE(_ZdlPvSt11align_val_t) DELETE(_ZdlPvmSt11align_val_t)
DELETE(_ZdaPvSt11align_val_t) DELETE(_ZdaPvmSt11align_val_t)
DELETE(_ZdlPvSt11align_val_tRKSt9nothrow_t) DELETE(_ZdaPvSt11align_val_tRKSt9nothrow_t)
	/* clang-format on */
	/* NOLINTEND */
