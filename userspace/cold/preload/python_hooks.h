/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Python's cycle collector and its shutdown touch every object without using it.  Under "cold --peak",
 * the library has Python tell it of both, through gc.callbacks and atexit.
 */
#ifndef WSEST_COLD_PRELOAD_PYTHON_HOOKS_H
#define WSEST_COLD_PRELOAD_PYTHON_HOOKS_H

void python_hooks_arrange(void);

#endif
