// SPDX-License-Identifier: GPL-2.0
/* Anonymous memory that the program maps by itself.  What its allocator maps is counted as objects. */
#undef _FILE_OFFSET_BITS

#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <sys/mman.h>

#include "preload/hooks.h"

#define NEXT(name)                                                                           \
	({                                                                                   \
		static typeof(name) *next;                                                   \
		typeof(name) *const found = __atomic_load_n(&next, __ATOMIC_RELAXED) ?:      \
						    (typeof(name) *)dlsym(RTLD_NEXT, #name); \
                                                                                             \
		__atomic_store_n(&next, found, __ATOMIC_RELAXED);                            \
		found;                                                                       \
	})

/* Return: false if the call is only to be passed on; otherwise leave() is due. */
static bool enter(const void *caller)
{
	if (hooks_busy || hooks_is_in_allocator(caller))
		return false;
	hooks_busy = true;
	return true;
}

static void leave(int saved_errno)
{
	hooks_busy = false;
	errno = saved_errno;
}

static void *map(void *wanted, size_t bytes, int rights, int flags, int fd, off_t offset,
		 const void *caller)
{
	void *const address = NEXT(mmap)(wanted, bytes, rights, flags, fd, offset);
	const int saved = errno;
	struct choice choice;
	struct object was;

	if (address == MAP_FAILED || !enter(caller))
		return address;
	if (flags & MAP_FIXED)
		store_unmap(address, bytes, &was);
	if (flags & MAP_ANONYMOUS && sampler_is_due(bytes) &&
	    sampler_choose(bytes, caller, &choice))
		store_note(address, bytes, &choice, true);
	leave(saved);
	return address;
}

EXPORT void *mmap(void *wanted, size_t bytes, int rights, int flags, int fd, off_t offset)
{
	return map(wanted, bytes, rights, flags, fd, offset, CALLER);
}

EXPORT void *mmap64(void *wanted, size_t bytes, int rights, int flags, int fd, off_t offset)
{
	return map(wanted, bytes, rights, flags, fd, offset, CALLER);
}

/* Before the range is free, and another thread can get it.  Return: whether *@was reached into it. */
static bool forget(const void *address, size_t bytes, struct object *was, const void *caller)
{
	const int saved = errno;
	bool found;

	if (!enter(caller))
		return false;
	found = store_unmap(address, bytes, was);
	if (found)
		sampler_note_death(was);
	leave(saved);
	return found;
}

EXPORT int munmap(void *address, size_t bytes)
{
	struct object was;

	forget(address, bytes, &was, CALLER);
	return NEXT(munmap)(address, bytes);
}

EXPORT void *mremap(void *old, size_t old_bytes, size_t bytes, int flags, ...)
{
	struct object was;
	const bool sampled = forget(old, old_bytes, &was, CALLER);
	void *address;
	va_list more;
	int saved;

	va_start(more, flags);
	address = NEXT(mremap)(old, old_bytes, bytes, flags,
			       flags & (MREMAP_FIXED | MREMAP_DONTUNMAP) ? va_arg(more, void *) :
									   NULL);
	va_end(more);
	saved = errno;
	if (sampled && enter(CALLER)) {
		store_renote(address == MAP_FAILED ? old : address,
			     address == MAP_FAILED ? old_bytes : bytes, &was);
		leave(saved);
	}
	return address;
}
