/* SPDX-License-Identifier: GPL-2.0 */
/* Call stacks, from the unwind tables, with a private copy of libgcc's unwinder. */
#ifndef WSEST_PRELOAD_BACKTRACE_H
#define WSEST_PRELOAD_BACKTRACE_H

#include "preload/library.h"

void backtrace_take(struct site *site);

#endif
