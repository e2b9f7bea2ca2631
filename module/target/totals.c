// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "base/caveat.h"
#include "target/totals.h"

/* Shared pages are mapped this often over, and their ages take this many bytes, before we say so. */
#define MANY_TIMES 4
#define MUCH_METADATA SZ_1M

/* An estimated part gets a caveat once it is one part in this many of the working set. */
#define DOUBT_SHARE 50

/* @ages and @scratch are both NULL, or both valid profiles. */
void wsest_totals_begin(struct wsest_adder *adder, struct wsest_links *links,
			const struct wsest_window *window, struct wsest_profile *ages,
			struct wsest_profile *scratch)
{
	*adder = (struct wsest_adder){ links,
				       *window,
				       .since = U64_MAX,
				       .totals.distinct = WSEST_WHOLE,
				       .ages = ages,
				       .shared_ages = scratch };
	if (ages) {
		wsest_profile_clear(ages);
		wsest_profile_clear(scratch);
	}
}

static void add_error(struct wsest_adder *adder, struct wsest_link *link,
		      const struct wsest_pages *wss)
{
	struct wsest_error own = {};

	wsest_error_add(&adder->error, &link->watcher, wss, link->watcher.frame_subset);
	wsest_error_add(&own, &link->watcher, wss, WSEST_EXACT);
	WRITE_ONCE(link->margin, wsest_error_margin(&own, wss));
}

/* Add one member, whose mm is locked. */
void wsest_totals_add(struct wsest_link *link, void *context)
{
	struct wsest_adder *const adder = context;
	struct wsest_totals *const totals = &adder->totals;
	const struct wsest_window *const window = &adder->window;
	const struct wsest_mm *const tracked = link->watcher.tracked;
	const struct wsest_histogram *const histogram = &tracked->map.histogram;
	struct wsest_profile *const sides[WSEST_SIDES] = { adder->ages, link->watcher.wants_frames ?
										adder->shared_ages :
										adder->ages };
	struct wsest_pages wss, all;
	u64 pages;

	totals->processes++;
	/* Most members have slept ever since tracking began, and have no ages to add. */
	if (!tracked->has_ages && !tracked->frames && !wsest_thinning_is_on(&tracked->thin.state)) {
		wsest_pages_add(&totals->all, &histogram->all);
		return;
	}

	adder->since = min(adder->since, wsest_mm_count(tracked, window, &wss, &all));
	wsest_pages_add(&totals->wss, &wss);
	wsest_pages_add(&totals->all, &all);
	if (adder->ages)
		wsest_mm_add_profile(tracked, window, sides);
	adder->aliased |= !!tracked->frames;
	if (link->margin || wsest_error_may_have(&link->watcher))
		add_error(adder, link, &wss);

	pages = wsest_pages_sum(&wss, WSEST_SET_ALL);
	totals->first_holder.whole += pages;
	if (list_is_first(&link->watcher.node, &tracked->watchers))
		totals->first_holder.part += pages;
	if (histogram->count == WSEST_AGES &&
	    wsest_histogram_first_outside(histogram, window->clock, window->length) == WSEST_AGES)
		adder->beyond_reach += pages;
}

/* The shared pages that the members have used since wall time @wall, each by itself. */
static u64 shared_since(struct wsest_links *links, u64 wall)
{
	const struct wsest_link *link;
	u64 pages = 0;

	mutex_lock(&links->lock);
	wsest_for_each_link(link, links) {
		struct wsest_mm *const tracked = link->watcher.tracked;
		struct wsest_pages used = {};

		mutex_lock(&tracked->lock);
		if (link->watcher.counts)
			wsest_histogram_since(tracked->frames ? &tracked->frames->map.histogram :
								&tracked->map.histogram,
					      wall, &used);
		mutex_unlock(&tracked->lock);
		pages += wsest_pages_sum(&used, WSEST_SET_SHARED);
	}
	mutex_unlock(&links->lock);
	return pages;
}

static void deduplicate_by_wall_clock(struct wsest_adder *adder,
				      const struct wsest_histogram *frames)
{
	struct wsest_profile *const sides[WSEST_SIDES] = { NULL, adder->shared_ages };
	struct wsest_totals *const totals = &adder->totals;
	const u64 summed = wsest_pages_sum(&totals->wss, WSEST_SET_SHARED);
	struct wsest_pages once = {};

	wsest_histogram_within(frames, WSEST_WALL, adder->window.length, &once);
	totals->distinct = (struct wsest_ratio){ wsest_pages_sum(&once, WSEST_SET_SHARED), summed };
	wsest_frames_deduplicate(&totals->wss, &once);
	if (!adder->ages)
		return;
	wsest_profile_clear(adder->shared_ages);
	wsest_profile_add(sides, frames, &adder->window);
	wsest_profile_merge(adder->ages, adder->shared_ages,
			    (struct wsest_ratio){ summed, totals->distinct.part });
}

/*
 * A group's frames have no CPU clock, so take the overlap seen over the same wall time,
 * in which the members used @by_address shared pages.  Return: the pages in doubt.
 */
static u64 deduplicate_by_cpu_clock(struct wsest_adder *adder, const struct wsest_histogram *frames,
				    u64 by_address)
{
	struct wsest_totals *const totals = &adder->totals;
	const u64 summed = wsest_pages_sum(&totals->wss, WSEST_SET_SHARED);
	struct wsest_pages once = {};

	wsest_histogram_since(frames, adder->since, &once);
	totals->distinct =
		(struct wsest_ratio){ wsest_pages_sum(&once, WSEST_SET_SHARED), by_address };
	for (unsigned int kind = WSEST_COW; kind < WSEST_KINDS; kind++)
		totals->wss.of[kind] = wsest_ratio_of(totals->distinct, totals->wss.of[kind]);
	if (adder->ages)
		wsest_profile_merge(adder->ages, adder->shared_ages, totals->distinct);
	return min(summed - wsest_ratio_of(totals->distinct, summed),
		   wsest_growth(by_address, summed));
}

/* Return: the pages in doubt. */
static u64 deduplicate_group(struct wsest_adder *adder)
{
	struct wsest_inbox *const inbox = adder->links->inbox;
	const struct wsest_histogram *const frames = &inbox->frames->map.histogram;
	struct wsest_totals *const totals = &adder->totals;
	const u64 mapped = wsest_pages_sum(&totals->all, WSEST_SET_SHARED);
	const bool wall = adder->window.clock == WSEST_WALL;
	const u64 by_address = wall ? 0 : shared_since(adder->links, adder->since);
	u64 doubtful = 0;

	mutex_lock(&inbox->lock);
	wsest_frames_deduplicate(&totals->all, &frames->all);
	if (wall)
		deduplicate_by_wall_clock(adder, frames);
	else
		doubtful = deduplicate_by_cpu_clock(adder, frames, by_address);
	mutex_unlock(&inbox->lock);

	if (mapped > MUCH_METADATA &&
	    mapped > MANY_TIMES * wsest_pages_sum(&totals->all, WSEST_SET_SHARED))
		totals->caveats |= BIT(WSEST_CAVEAT_SHARED_METADATA);
	return doubtful;
}

/* Take the pages that several members share out of the sum, so that each counts once. */
void wsest_totals_finish(struct wsest_adder *adder)
{
	struct wsest_totals *const totals = &adder->totals;
	/* A page that is out has no frame to be known by, and counts for each mapping. */
	u64 doubtful = wsest_pages_sum(&totals->wss, WSEST_SET_OUT & ~WSEST_SET(ANON_OUT));

	if (adder->links->inbox->frames)
		doubtful += deduplicate_group(adder);
	totals->margin = wsest_error_margin(&adder->error, &totals->wss);
	totals->one_in = wsest_subset_weight(adder->error.thinnest);
	if (totals->one_in > 1) {
		totals->caveats |= BIT(WSEST_CAVEAT_THINNED);
		/* KSM merges pages whose keys differ, so a frame has several chances to be chosen. */
		doubtful += totals->wss.of[WSEST_MERGED];
	}
	if ((totals->processes > 1 || adder->aliased) &&
	    doubtful * DOUBT_SHARE > wsest_pages_sum(&totals->wss, WSEST_SET_ALL))
		totals->caveats |= BIT(WSEST_CAVEAT_SHARED_ESTIMATE);
	if (wsest_pages_sum(&totals->wss, WSEST_SET_HUGE) * WSEST_CAVEAT_SHARE >
	    wsest_pages_sum(&totals->wss, WSEST_SET_ALL))
		totals->caveats |= BIT(WSEST_CAVEAT_HUGE_PAGES);
	if (adder->beyond_reach * WSEST_CAVEAT_SHARE > wsest_pages_sum(&totals->wss, WSEST_SET_ALL))
		totals->caveats |= BIT(WSEST_CAVEAT_BEYOND_REACH);
}

/* Add every member as it stands, without sampling it, and finish. */
void wsest_totals_add_all(struct wsest_adder *adder)
{
	struct wsest_links *const links = adder->links;
	struct wsest_link *link;

	mutex_lock(&links->lock);
	wsest_for_each_link(link, links) {
		struct wsest_mm *const tracked = link->watcher.tracked;

		mutex_lock(&tracked->lock);
		if (link->watcher.counts)
			wsest_totals_add(link, adder);
		mutex_unlock(&tracked->lock);
	}
	mutex_unlock(&links->lock);
	wsest_totals_finish(adder);
}
