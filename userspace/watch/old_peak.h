/* SPDX-License-Identifier: GPL-2.0 */
/* memory.peak does not say what it was made of.  But the kernel remembers enough to bound the part that was not page cache. */
#ifndef WSEST_WATCH_OLD_PEAK_H
#define WSEST_WATCH_OLD_PEAK_H

#include "model/sample.h"
#include "watch/peak.h"

double old_peak_bound(const char *cgroup, const struct tally *members,
		      const struct sample *accounts);

#endif
