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

/*
 * Any program that exits marks the pages that it used of each library, in all who map them.  So the
 * rates are taken from these two sizes, which leave shared libraries out.
 */
static double used_bytes(const struct reading *reading)
{
	return all_kinds(reading->pages.least) - reading->pages.library_used;
}

/* What was resident, and was surely not referenced. */
static double cold_bytes(const struct reading *reading)
{
	const struct overlap *const pages = &reading->pages;

	return fmax(all_kinds(pages->rss) - all_kinds(pages->most) - pages->library_cold, 0);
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
		/* Whoever reads a page of a file, in tmpfs too, marks it as referenced, so those may not be ours. */
		.low = pages->least[PAGES_ANON] - pages->hugetlb_of[PAGES_ANON],
		.high = all_kinds(pages->most) + trail->last.unseen + trail->last.gone,
		.huge = pages->huge,
		.missing_per_s = NAN,
	};

	memcpy(use.kinds, pages->least, sizeof(use.kinds));
	return use;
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
	use.high = fmin(use.high * fmax(ratio, 1),
			all_kinds(last->pages.rss) + last->unseen + last->gone);
	if (!before->age_ms)
		return use;
	per_ms = fmax(used_bytes(last) - used_bytes(before), 0) / (last->age_ms - before->age_ms);
	use.missing_per_s = per_ms * 1000 / getpagesize();
	scale = size ? fmin(fmax(size + per_ms * (window_ms - last->age_ms), use.low), use.high) /
				size :
		       1;
	for (int kind = 0; kind < PAGE_KINDS; kind++)
		use.kinds[kind] *= scale;
	return use;
}
