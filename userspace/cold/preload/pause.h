/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A peak may last a microsecond, and an object's accessed bits go when it is freed.  So under
 * "cold --peak" a thread stops at such moments, until the tool has looked at its process.
 */
#ifndef WSEST_COLD_PRELOAD_PAUSE_H
#define WSEST_COLD_PRELOAD_PAUSE_H

#include "cold/preload/store.h"

static inline bool pause_is_offered(void)
{
	return LOAD(store_samples.offer.until_ms);
}

bool pause_for(enum pause_reason reason);
void pause_after_birth(const struct object *object);
void pause_before_death(const struct object *object, bool is_moving);

#endif
