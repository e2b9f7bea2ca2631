/* SPDX-License-Identifier: GPL-2.0 */
/* From what is referenced at some times after a clear to the use within one window. */
#ifndef WSEST_SOURCE_PROC_USE_H
#define WSEST_SOURCE_PROC_USE_H

#include <math.h>

#include "host/overlap.h"

/**
 * struct reading - of one process or of several; sizes are in bytes
 * @age_ms: the time since their bits were cleared
 * @pages: what was resident and referenced then
 * @unseen: memory that may have been used, though no bit shows that
 * @in_tlb: the part of @unseen in base pages that may have stayed in a TLB
 * @gone: the most that can have been used since the clear, and freed again
 */
struct reading {
	double age_ms;
	struct overlap pages;
	double unseen;
	double in_tlb;
	double gone;
};

/* The latest two readings of an epoch.  One that has not been taken yet is all zeros. */
struct trail {
	struct reading before;
	struct reading last;
};

/**
 * struct use - the working set of one window; sizes are in bytes
 * @kinds: its parts
 * @low: the least that it can have been
 * @high: and the most
 * @huge: how much of it is known only by the huge page
 * @missing_per_s: the missing-page rate; NAN if the window had only one reading
 */
struct use {
	double kinds[PAGE_KINDS];
	double low;
	double high;
	double huge;
	double missing_per_s;
};

#define USE_UNKNOWN ((struct use){ { NAN, NAN, NAN }, NAN, NAN, NAN, NAN })

void trail_add(struct trail *trail, struct reading reading);
bool trail_has_fallen(const struct trail *trail);
double trail_reuse_bytes(const struct trail *trail);
struct use use_within(const struct trail *trail, double window_ms);
struct use use_so_far(const struct trail *trail);

#endif
