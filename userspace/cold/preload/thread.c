// SPDX-License-Identifier: GPL-2.0
/* The C library maps a thread's stack by a call that no library can stand in front of. */
#include <dlfcn.h>
#include <pthread.h>

#include "cold/preload/track.h"

#define NEAR_BYTES 4096

/*
 * The new thread may free the place of its ID at once, and then a read of it could crash.  A place
 * in the frames just above this one is safe.  Other threads' stacks are counted without a call stack.
 */
static bool is_callers_own(const void *place)
{
	return (uintptr_t)place - (uintptr_t)__builtin_frame_address(0) < NEAR_BYTES;
}

EXPORT int pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
			  void *(*run)(void *argument), void *argument)
{
	static typeof(pthread_create) *next;
	int error;

	if (!LOAD(next))
		PUBLISH(next, dlsym(RTLD_NEXT, "pthread_create"));
	error = next(thread, attributes, run, argument);
	if (!error && is_callers_own(thread))
		track_thread((uintptr_t)*thread, CALLER);
	return error;
}
