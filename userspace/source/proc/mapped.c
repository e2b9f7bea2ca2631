// SPDX-License-Identifier: GPL-2.0
#include "source/proc/mapped.h"

/* Fewer old pages than this are the program's code, which says nothing of how it uses its data. */
#define LEAST_OLD_BYTES (16.0 * MIB)
/* Use has levelled off if it rises by less than this share of itself in each doubling of the time. */
#define LEVEL_SHARE 0.1

static double reused_in(const struct mapped_reuse *reuse, const struct reading *reading)
{
	return less(reading->pages.most[PAGES_FILE],
		    less(reading->pages.rss[PAGES_FILE], reuse->at_clear));
}

void mapped_add_reading(struct mapped_reuse *reuse, const struct trail *trail, bool has_window)
{
	const struct reading *const last = &trail->last, *const before = &trail->before;
	const double mapped = last->pages.rss[PAGES_FILE], reused = reused_in(reuse, last),
		     old = fmin(mapped, reuse->at_clear);

	/* What is unmapped before it could be judged stays in doubt for good. */
	if (mapped < reuse->mapped - MIB)
		reuse->reused = fmax(reuse->reused, fmax(reuse->in_doubt, reuse->doubt_before));
	reuse->mapped = mapped;
	reuse->reused = fmax(reuse->reused, reused);
	if (has_window) {
		reuse->doubt_before = 0;
		reuse->idle_share = old >= LEAST_OLD_BYTES ? less(1, reused / old) : 0;
		reuse->is_rising =
			before->age_ms && reused >= 0.9 * reuse->reused &&
			(reused - reused_in(reuse, before)) / log2(last->age_ms / before->age_ms) >
				LEVEL_SHARE * reused + MIB;
	}
	reuse->in_doubt = reused + (1 - reuse->idle_share) * (mapped - old);
}

void mapped_note_clear(struct mapped_reuse *reuse, double mapped)
{
	reuse->at_clear = reuse->mapped = mapped;
	reuse->doubt_before = reuse->in_doubt;
	reuse->in_doubt = 0;
}

/* @mapped: now, which may be more than at the latest reading. */
struct estimate mapped_estimate(const struct mapped_reuse *reuse, double mapped)
{
	const double unread = (1 - reuse->idle_share) * less(mapped, reuse->mapped);
	const double high = reuse->is_rising ?
				    mapped :
				    fmin(fmax(reuse->in_doubt, reuse->doubt_before) + unread,
					 fmax(mapped, reuse->mapped));

	return (struct estimate){ .low = round(reuse->reused),
				  .high = round(fmax(high, reuse->reused)) };
}
