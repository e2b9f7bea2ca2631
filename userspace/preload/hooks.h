/* SPDX-License-Identifier: GPL-2.0 */
/* What the functions that stand in front of the program's allocator have in common. */
#ifndef WSEST_PRELOAD_HOOKS_H
#define WSEST_PRELOAD_HOOKS_H

#include "preload/sampler.h"

#define EXPORT __attribute__((visibility("default")))
#define CALLER __builtin_return_address(0)
#define SLOW __attribute__((noinline, cold))

/* Set while the library is at work, so that what it calls, or a signal handler does, passes through. */
extern PER_THREAD bool hooks_busy;

void *hooks_allocate(size_t bytes, size_t alignment, const void *caller);
bool hooks_release(void *pointer);
bool hooks_is_in_allocator(const void *code);

#endif
