/* SPDX-License-Identifier: GPL-2.0 */
/* The frames of Python code in this thread.  In any other program there are none. */
#ifndef WSEST_PRELOAD_PYTHON_STACK_H
#define WSEST_PRELOAD_PYTHON_STACK_H

#include "cold/preload/library.h"

bool python_is_known(void);
const void *python_position(void);

/* This is for code that guard_run() calls. */
void python_add_frames(struct site *site);

#endif
