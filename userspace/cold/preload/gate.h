/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All work on the library's tables goes through the gate, one thread at a time.  It runs on a
 * stack of the library's own, because a coroutine's may have no room for an unwinder.  Signals
 * wait meanwhile, so that no handler or garbage collector ever finds a thread on that stack.
 *
 * The lock is in memory that a child of fork() gets as zeros.  A child therefore never waits
 * for a thread that it does not have, and no fork() has to wait for the gate.
 */
#ifndef WSEST_COLD_PRELOAD_GATE_H
#define WSEST_COLD_PRELOAD_GATE_H

#include "cold/preload/library.h"

/**
 * struct gate_work - what is to be done
 * @run: the work itself
 * @repair: called first if fork() caught an earlier @run halfway
 * @argument: for @run
 */
struct gate_work {
	void (*run)(void *argument);
	void (*repair)(void);
	void *argument;
};

bool gate_pass(const struct gate_work *work);
uint64_t *gate_word_of_process(void);

#endif
