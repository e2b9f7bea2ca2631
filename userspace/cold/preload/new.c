// SPDX-License-Identifier: GPL-2.0
/*
 * C++'s new and delete.  The C++ library's call malloc(), and are only passed on.  An allocator
 * such as jemalloc has its own, which do not, so those are sampled here.
 */
#include <dlfcn.h>
#include <stdlib.h>

#include "cold/preload/allocator.h"
#include "cold/preload/track.h"

/* Every form takes at most three words, and ignores those that it does not have. */
struct form {
	void *(*next)(uintptr_t first, uintptr_t second, uintptr_t third);
	bool is_allocators;
};

/* The ABI's name of each form, and what it does. */
/* clang-format off */
#define FORMS(FORM)								\
	FORM(_Znwm, plain_new) FORM(_ZnwmRKSt9nothrow_t, plain_new)		\
	FORM(_Znam, plain_new) FORM(_ZnamRKSt9nothrow_t, plain_new)		\
	FORM(_ZnwmSt11align_val_t, aligned_new)					\
	FORM(_ZnamSt11align_val_t, aligned_new)					\
	FORM(_ZnwmSt11align_val_tRKSt9nothrow_t, aligned_new)			\
	FORM(_ZnamSt11align_val_tRKSt9nothrow_t, aligned_new)			\
	FORM(_ZdlPv, delete) FORM(_ZdlPvm, delete)				\
	FORM(_ZdaPv, delete) FORM(_ZdaPvm, delete)				\
	FORM(_ZdlPvRKSt9nothrow_t, delete) FORM(_ZdaPvRKSt9nothrow_t, delete)	\
	FORM(_ZdlPvSt11align_val_t, delete) FORM(_ZdlPvmSt11align_val_t, delete) \
	FORM(_ZdaPvSt11align_val_t, delete) FORM(_ZdaPvmSt11align_val_t, delete) \
	FORM(_ZdlPvSt11align_val_tRKSt9nothrow_t, delete)			\
	FORM(_ZdaPvSt11align_val_tRKSt9nothrow_t, delete)
/* clang-format on */

/* These stand in where the C++ library is linked into a plug-in, and cannot be found. */
static void *bare_plain_new(uintptr_t bytes, uintptr_t second, uintptr_t third)
{
	return malloc(bytes);
}

static void *bare_aligned_new(uintptr_t bytes, uintptr_t alignment, uintptr_t third)
{
	return aligned_alloc(alignment, bytes);
}

static void *bare_delete(uintptr_t pointer, uintptr_t second, uintptr_t third)
{
	free((void *)pointer);
	return NULL;
}

#define DECLARE(name, kind) static struct form name##_form;
FORMS(DECLARE) /* NOLINT */

static void find(struct form *form, void *found, void *otherwise)
{
	form->is_allocators = allocator_has(found);
	PUBLISH(form->next, found ?: otherwise);
}

/* A C program may load C++ with dlopen(), where RTLD_NEXT does not reach. */
static SLOW void find_all(void)
{
	void *library = RTLD_NEXT;

	allocator_find();
	if (!dlsym(RTLD_NEXT, "_Znwm"))
		library = dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_NOLOAD) ?:
				  dlopen("libc++.so.1", RTLD_LAZY | RTLD_NOLOAD);
#define FIND(name, kind) find(&name##_form, library ? dlsym(library, #name) : NULL, bare_##kind);
	FORMS(FIND)
	dlerror();
}

/* Every C++ library has this.  A program that starts with one then needs no search later, on some small stack. */
EXPORT void __cxa_pure_virtual(void); /* NOLINT */
#pragma weak __cxa_pure_virtual

__attribute__((constructor)) static void find_at_start(void)
{
	if (__cxa_pure_virtual)
		find_all();
}

static SLOW void *sample(const struct form *form, struct request request, uintptr_t second,
			 uintptr_t third)
{
	struct object object;

	return track_begin(&object, request) ?:
		       track_end(&object, form->next(request.bytes, second, third));
}

static __always_inline void *serve_plain_new(const struct form *form, uintptr_t bytes,
					     uintptr_t second, uintptr_t third, const void *caller)
{
	if (form->is_allocators && sampler_is_due(bytes))
		return sample(form, (struct request){ bytes, .caller = caller }, second, third);
	return form->next(bytes, second, third);
}

static __always_inline void *serve_aligned_new(const struct form *form, uintptr_t bytes,
					       uintptr_t alignment, uintptr_t third,
					       const void *caller)
{
	if (form->is_allocators && sampler_is_due(bytes))
		return sample(form, (struct request){ bytes, alignment, .caller = caller },
			      alignment, third);
	return form->next(bytes, alignment, third);
}

static SLOW bool release(void *pointer)
{
	struct object was;

	return track_free(pointer, &was, false);
}

static __always_inline void *serve_delete(const struct form *form, uintptr_t pointer,
					  uintptr_t second, uintptr_t third, const void *caller)
{
	if (form->is_allocators && track_may_have((void *)pointer) && release((void *)pointer))
		return NULL;
	return form->next(pointer, second, third);
}

#define DEFINE(name, kind)                                                       \
	EXPORT void *name(uintptr_t first, uintptr_t second, uintptr_t third);   \
	void *name(uintptr_t first, uintptr_t second, uintptr_t third)           \
	{                                                                        \
		if (!LOAD(name##_form.next))                                     \
			find_all();                                              \
		return serve_##kind(&name##_form, first, second, third, CALLER); \
	}
FORMS(DEFINE) /* NOLINT */
