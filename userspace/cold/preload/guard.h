/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All work on the library's tables is done under one guard, by one thread at a time.  It runs on a
 * stack of the library's own, because a coroutine's may have no room for an unwinder.  Signals
 * wait meanwhile, so that no handler or garbage collector ever finds a thread on that stack.
 *
 * The lock is in memory that a child of fork() gets as zeros.  A child therefore never waits
 * for a thread that it does not have, and no fork() has to wait for the guard.
 */
#ifndef WSEST_COLD_PRELOAD_GUARD_H
#define WSEST_COLD_PRELOAD_GUARD_H

#include "cold/preload/library.h"

/**
 * struct guarded_work - what is to be done
 * @run: the work itself
 * @repair: called first if fork() caught an earlier @run halfway
 * @argument: for @run
 */
struct guarded_work {
	void (*run)(void *argument);
	void (*repair)(void);
	void *argument;
};

bool guard_run(const struct guarded_work *work);
uint64_t *guard_word_of_process(void);
bool guard_is_of_this_process(void);

#endif
