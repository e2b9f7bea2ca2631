// SPDX-License-Identifier: GPL-2.0
#include "source/proc/mapped.h"

/* Fewer old pages than this are the program's code, which says nothing of how it uses its data. */
#define LEAST_OLD_BYTES (16.0 * MIB)
/* Use has levelled off if it rises by less than this share of itself in each doubling of the time. */
#define LEVEL_SHARE 0.1
/* That is judged by two readings whose ages differ by at least this ratio, so that noise is no rise. */
#define LEAST_AGE_RATIO 1.25

/* Each process that uses a shared page reports it, but no more can be in use than is mapped. */
static double reused_in(const struct mapped_reuse *reuse, const struct reading *reading)
{
	const double mapped = reading->pages.rss[PAGES_FILE];

	return less(fmin(reading->pages.most[PAGES_FILE], mapped), less(mapped, reuse->at_clear));
}

/* Any program that exits marks the libraries that it used, in all who map them, so those are left out. */
static bool is_rising(struct mapped_reuse *reuse, const struct reading *reading)
{
	const struct reuse_mark now = { reading->age_ms, less(reused_in(reuse, reading),
							      reading->pages.library_used) };

	if (now.age_ms >= LEAST_AGE_RATIO * reuse->later.age_ms) {
		reuse->earlier = reuse->later;
		reuse->later = now;
	}
	return reuse->earlier.age_ms &&
	       now.bytes - reuse->earlier.bytes >
		       LEVEL_SHARE * now.bytes * log2(now.age_ms / reuse->earlier.age_ms) + MIB;
}

void mapped_add_reading(struct mapped_reuse *reuse, const struct reading *last, bool has_window)
{
	const bool has_risen = is_rising(reuse, last);
	const double mapped = last->pages.rss[PAGES_FILE], reused = reused_in(reuse, last),
		     old = fmin(mapped, reuse->at_clear);

	/* What is unmapped before it could be judged stays in doubt for good.  What is evicted leaves its mapping as it was. */
	if (mapped < reuse->mapped - MIB && fabs(last->pages.file_extent - reuse->extent) > MIB)
		reuse->reused = fmax(reuse->reused, fmax(reuse->in_doubt, reuse->doubt_before));
	reuse->mapped = mapped;
	reuse->extent = last->pages.file_extent;
	reuse->reused = fmax(reuse->reused, reused);
	if (has_window) {
		reuse->doubt_before = 0;
		reuse->idle_share = old >= LEAST_OLD_BYTES ? less(1, reused / old) : 0;
		reuse->is_rising = has_risen && reused >= 0.9 * reuse->reused;
	}
	reuse->in_doubt = reused + (1 - reuse->idle_share) * (mapped - old);
}

void mapped_note_clear(struct mapped_reuse *reuse, double mapped)
{
	reuse->at_clear = reuse->mapped = mapped;
	reuse->doubt_before = reuse->in_doubt;
	reuse->in_doubt = 0;
	reuse->later = (struct reuse_mark){};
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
