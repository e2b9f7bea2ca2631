/* SPDX-License-Identifier: GPL-2.0 */
/* From the verdicts of the probes to the size of the page cache that a target keeps reading. */
#ifndef WSEST_WATCH_READ_REUSE_H
#define WSEST_WATCH_READ_REUSE_H

#include "watch/probes.h"

/* @cached: what the cache has of its files.  @low, @high: the part that it needs. */
struct read_reuse {
	double cached;
	double low;
	double high;
};

struct read_reuse read_reuse_estimate(struct probes *probes, const struct sample *sample,
				      bool is_whole_run);

#endif
