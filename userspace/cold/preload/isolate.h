/* SPDX-License-Identifier: GPL-2.0 */
/*
 * smaps shows use by mapping, and the kernel merges neighbouring mappings that are alike.  So a large
 * object gets a flag that its neighbours lack, and stays where it is.  The flag is the one that changes
 * least: it keeps the object out of a core dump.
 */
#ifndef WSEST_COLD_PRELOAD_ISOLATE_H
#define WSEST_COLD_PRELOAD_ISOLATE_H

#include "cold/preload/library.h"

#define LEAST_ISOLATED (16UL << 10)

enum isolation isolate(const struct object *object);
void isolate_no_longer(const struct object *object);

#endif
