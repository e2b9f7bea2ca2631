// SPDX-License-Identifier: GPL-2.0
#include <linux/math.h>

#include "mm/error.h"
#include "mm/thin.h"

/* Where only the group leaves tables out, take each to hold this many shared pages in use. */
#define ASSUMED_CLUSTER 128

static void note_subset(struct wsest_error *error, struct wsest_subset subset)
{
	if (wsest_subset_weight(subset) > wsest_subset_weight(error->thinnest))
		error->thinnest = subset;
}

/* The variance of @pages at the group's subset, from what it is at the member's @own. */
static u64 at_group_subset(u64 variance, u64 pages, struct wsest_subset own,
			   struct wsest_subset group)
{
	group = wsest_subset_common(group, own);
	if (group.pages > own.pages)
		variance = (variance + (pages << own.pages)) << (group.pages - own.pages);
	if (group.tables > own.tables)
		variance = max(variance, pages * ASSUMED_CLUSTER) << (group.tables - own.tables);
	return variance;
}

/**
 * wsest_error_add() - add one member
 * @error: the sums
 * @watcher: the member's, with its mm locked
 * @wss: its working set
 * @frames: the subset at which the shared pages are counted once
 */
void wsest_error_add(struct wsest_error *error, const struct wsest_watcher *watcher,
		     const struct wsest_pages *wss, struct wsest_subset frames)
{
	const struct wsest_mm *const tracked = watcher->tracked;
	const struct wsest_subset own = tracked->thin.state.counted;
	const u64 pages[WSEST_SIDES] = { wsest_pages_sum(wss, WSEST_SET_PRIVATE),
					 wsest_pages_sum(wss, WSEST_SET_SHARED) };
	const u64 guessed = wsest_thin_guessed(watcher, pages[WSEST_PRIVATE] + pages[WSEST_SHARED]);
	u64 variances[WSEST_SIDES] = {};

	for (unsigned int side = 0; side < WSEST_SIDES && !wsest_subset_is_exact(own); side++)
		variances[side] = wsest_variance_at(&watcher->survey.sides[side], own, pages[side]);
	variances[WSEST_PRIVATE] +=
		wsest_variance_of_unseen(own, pages[WSEST_PRIVATE] + pages[WSEST_SHARED]);
	error->private_deviation += int_sqrt(variances[WSEST_PRIVATE]);
	error->shared_variance +=
		at_group_subset(variances[WSEST_SHARED], pages[WSEST_SHARED], own, frames);
	error->shared_pages += pages[WSEST_SHARED];
	error->guessed += guessed;
	error->counted = wsest_subset_common(error->counted, own);
	note_subset(error, own);
	note_subset(error, frames);
	if (guessed)
		note_subset(error, tracked->thin.guessed_from);
}

/* Return: half the 95% interval, in pages.  @wss is the sum, with each shared page counted once. */
u64 wsest_error_margin(const struct wsest_error *error, const struct wsest_pages *wss)
{
	const struct wsest_ratio distinct = { wsest_pages_sum(wss, WSEST_SET_SHARED),
					      error->shared_pages };

	if (wsest_subset_is_exact(error->thinnest))
		return 0;
	return error->guessed +
	       wsest_variance_margin(error->private_deviation * error->private_deviation +
					     wsest_ratio_of(distinct, error->shared_variance),
				     error->thinnest);
}
