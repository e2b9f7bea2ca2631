/* SPDX-License-Identifier: GPL-2.0 */
/* Call stacks, from the unwind tables, with a private copy of libgcc's unwinder. */
#ifndef WSEST_COLD_PRELOAD_BACKTRACE_H
#define WSEST_COLD_PRELOAD_BACKTRACE_H

#include "cold/preload/library.h"

void backtrace_take(struct site *site);

#endif
