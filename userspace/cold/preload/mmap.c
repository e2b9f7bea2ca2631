// SPDX-License-Identifier: GPL-2.0
/* Anonymous memory that the program maps by itself. */
#undef _FILE_OFFSET_BITS

#include <dlfcn.h>
#include <stdarg.h>

#include "cold/preload/allocator.h"
#include "cold/preload/track.h"

/*
 * Those that the program would have called.  An allocator maps memory while it starts, when it
 * is too early to look for them, so until the constructor has run the system calls stand in.
 */
static struct {
	typeof(mmap) *mmap;
	typeof(munmap) *munmap;
	typeof(mremap) *mremap;
} next;

__attribute__((constructor)) static void find_next(void)
{
	next.mmap = dlsym(RTLD_NEXT, "mmap");
	next.munmap = dlsym(RTLD_NEXT, "munmap");
	next.mremap = dlsym(RTLD_NEXT, "mremap");
}

static void *map(void *wanted, size_t bytes, int rights, int flags, int fd, off_t offset,
		 const void *caller)
{
	void *const address = next.mmap ? next.mmap(wanted, bytes, rights, flags, fd, offset) :
					  (void *)syscall(SYS_mmap, wanted, bytes, (long)rights,
							  (long)flags, (long)fd, offset);
	struct object was;

	if (address == MAP_FAILED)
		return address;
	if (flags & MAP_FIXED)
		track_unmap(address, bytes, &was, caller);
	if (flags & MAP_ANONYMOUS)
		track_map(address, bytes,
			  rights & PROT_WRITE &&
				  (flags & ~MAP_NORESERVE) == (MAP_PRIVATE | MAP_ANONYMOUS),
			  caller);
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

EXPORT int munmap(void *address, size_t bytes)
{
	struct object was;

	if (LOAD(store_totals.mappings) && !allocator_has(CALLER))
		track_before_death(address, bytes, false);
	track_unmap(address, bytes, &was, CALLER);
	return next.munmap ? next.munmap(address, bytes) : (int)syscall(SYS_munmap, address, bytes);
}

EXPORT void *mremap(void *old, size_t old_bytes, size_t bytes, int flags, ...)
{
	struct object was;
	void *wanted, *address;
	bool sampled;
	va_list more;

	if (!allocator_has(CALLER))
		track_before_death(old, old_bytes, true);
	sampled = track_unmap(old, old_bytes, &was, CALLER);
	va_start(more, flags);
	wanted = flags & (MREMAP_FIXED | MREMAP_DONTUNMAP) ? va_arg(more, void *) : NULL;
	va_end(more);
	address = next.mremap ?
			  next.mremap(old, old_bytes, bytes, flags, wanted) :
			  (void *)syscall(SYS_mremap, old, old_bytes, bytes, (long)flags, wanted);
	if (sampled) {
		was.address = (uintptr_t)(address == MAP_FAILED ? old : address);
		was.bytes = address == MAP_FAILED ? old_bytes : bytes;
		track_restore(&was);
	}
	return address;
}

/* The C library's own allocator does not come here. */
EXPORT void *sbrk(intptr_t bytes)
{
	static typeof(sbrk) *next_sbrk;
	struct object was;
	char *old;

	if (!LOAD(next_sbrk))
		PUBLISH(next_sbrk, dlsym(RTLD_NEXT, "sbrk"));
	old = next_sbrk(bytes);
	if (old != (void *)-1 && bytes > 0)
		track_map(old, bytes, false, CALLER);
	if (old != (void *)-1 && bytes < 0)
		track_unmap(old + bytes, -bytes, &was, CALLER);
	return old;
}
