// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "base/units.h"
#include "source/proc/use.h"

/* A smaller loss of referenced memory may come from reading mappings while they change. */
#define FALL_BYTES (1.0 * MIB)
#define FALL_SHARE 0.05

void trail_add(struct trail *trail, struct reading reading)
{
	trail->before = trail->last;
	trail->last = reading;
}

/* What was resident, and was surely not referenced. */
static double cold_bytes(const struct reading *reading)
{
	return fmax(all_kinds(reading->pages.rss) - all_kinds(reading->pages.most), 0);
}

/* Within an epoch a referenced page stays so, unless someone else takes its bit. */
bool trail_has_fallen(const struct trail *trail)
{
	const struct overlap *const before = &trail->before.pages, *const last = &trail->last.pages;
	const double lost = before->least[PAGES_ANON] - last->most[PAGES_ANON];
	const double freed = fmax(before->rss[PAGES_ANON] - last->rss[PAGES_ANON], 0);

	return lost - freed > FALL_BYTES + FALL_SHARE * before->least[PAGES_ANON];
}

/*
 * The pages that were used between the two readings, and not before that in this epoch.  New pages
 * are left out, since they fault in any size of memory.  Cold pages that were freed count as used.
 */
double trail_reuse_bytes(const struct trail *trail)
{
	return fmax(cold_bytes(&trail->before) - cold_bytes(&trail->last), 0);
}

/* The use since the clear, however long ago that was. */
struct use use_so_far(const struct trail *trail)
{
	const struct overlap *const pages = &trail->last.pages;
	struct use use = {
		/* Whoever reads a page of a file marks it as referenced, so those may not be ours. */
		.low = pages->least[PAGES_ANON] + pages->least[PAGES_SHMEM] - pages->hugetlb,
		.high = all_kinds(pages->most) + trail->last.unseen,
		.huge = pages->huge,
		.missing_per_s = NAN,
	};

	memcpy(use.kinds, pages->least, sizeof(use.kinds));
	return use;
}

/*
 * How fast the size grew between the two readings.  Another program that reads a file, or exits with
 * it mapped, marks many of its pages at once.  So files count no faster than they had grown until then.
 */
static double bytes_per_ms(const struct reading *before, const struct reading *last)
{
	const double between_ms = last->age_ms - before->age_ms;
	const double all = all_kinds(last->pages.least) - all_kinds(before->pages.least);
	const double files = last->pages.least[PAGES_FILE] - before->pages.least[PAGES_FILE];

	return fmax((all - files) / between_ms +
			    fmin(files / between_ms,
				 before->pages.least[PAGES_FILE] / before->age_ms),
		    0);
}

/*
 * The last reading is never exactly a window after the clear.  The size grows with the time, and
 * ever more slowly, so it is off by no larger a share than the time is.
 */
struct use use_within(const struct trail *trail, double window_ms)
{
	const struct reading *const before = &trail->before, *const last = &trail->last;
	const double ratio = window_ms / last->age_ms, size = all_kinds(last->pages.least);
	struct use use = use_so_far(trail);
	double per_ms, scale;

	use.low *= fmin(ratio, 1);
	use.high = fmin(use.high * fmax(ratio, 1), all_kinds(last->pages.rss) + last->unseen);
	if (!before->age_ms)
		return use;
	per_ms = bytes_per_ms(before, last);
	use.missing_per_s = per_ms * 1000 / getpagesize();
	scale = size ? fmin(fmax(size + per_ms * (window_ms - last->age_ms), use.low), use.high) /
				size :
		       1;
	for (int kind = 0; kind < PAGE_KINDS; kind++)
		use.kinds[kind] *= scale;
	return use;
}
