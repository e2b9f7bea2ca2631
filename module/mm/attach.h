/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Attaching registers a tracked mm's notifier.  That takes every lock of the address
 * space, so it is deferred work, and it backs off from a process that is stuck.
 */
#ifndef WSEST_MM_ATTACH_H
#define WSEST_MM_ATTACH_H

#include "mm/tracked_mm.h"

void wsest_attach_start(struct wsest_mm *tracked);
bool wsest_attach_is_near(const struct wsest_mm *tracked);

#endif
