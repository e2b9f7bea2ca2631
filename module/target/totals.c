// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "base/caveat.h"
#include "target/totals.h"

/* Shared pages are mapped this often over, and their ages take this many bytes, before we say so. */
#define MANY_TIMES 4
#define MUCH_METADATA SZ_1M

/* The members' sums, before duplicates are taken out. */
struct gross {
	struct wsest_profile *sides[WSEST_SIDES];
	u64 since;
	u64 shared_since;
};

static void add_member(struct wsest_totals *totals, struct gross *gross,
		       const struct wsest_link *link, const struct wsest_window *window)
{
	const struct wsest_space *const space = link->space;
	const struct wsest_histogram *const histogram = &space->map.histogram;
	struct wsest_pages wss = {};
	u64 pages = 0;

	gross->since = min(gross->since,
			   wsest_histogram_within(histogram, window->clock, window->length, &wss));
	for (unsigned int kind = 0; kind < WSEST_KINDS; kind++) {
		totals->wss.of[kind] += wss.of[kind];
		totals->all.of[kind] += histogram->all.of[kind];
		pages += wss.of[kind];
	}
	if (gross->sides[WSEST_PRIVATE])
		wsest_profile_add(gross->sides, histogram, window);

	totals->processes++;
	totals->first_holder.whole += pages;
	if (list_is_first(&link->space_node, &space->links))
		totals->first_holder.part += pages;
	if (histogram->count == WSEST_AGES &&
	    wsest_histogram_first_outside(histogram, window->clock, window->length) == WSEST_AGES)
		__set_bit(WSEST_CAVEAT_BEYOND_REACH, &totals->caveats);
}

static u64 shared_since(const struct wsest_members *members, u64 wall)
{
	struct wsest_pages pages = {};
	const struct wsest_link *link;

	wsest_for_each_link(link, members) {
		mutex_lock(&link->space->lock);
		if (link->counts)
			wsest_histogram_since(&link->space->map.histogram, wall, &pages);
		mutex_unlock(&link->space->lock);
	}
	return wsest_pages_sum(&pages, WSEST_SET_SHARED);
}

/* Scale the shared kinds of @from by @ratio into @to. */
static void set_shared(struct wsest_pages *to, const struct wsest_pages *from,
		       struct wsest_ratio ratio)
{
	for (unsigned int kind = WSEST_COW; kind < WSEST_KINDS; kind++)
		to->of[kind] = wsest_ratio_of(ratio, from->of[kind]);
}

/*
 * The group's count by frame can lag when members unmap, and never exceeds the
 * members' own sum for long: that sum bounds it.
 */
static void bound_by_members(struct wsest_pages *members, const struct wsest_pages *frames)
{
	set_shared(members, frames,
		   (struct wsest_ratio){ wsest_pages_sum(members, WSEST_SET_SHARED),
					 wsest_pages_sum(frames, WSEST_SET_SHARED) });
}

static void remove_duplicates(struct wsest_totals *totals, const struct gross *gross,
			      const struct wsest_histogram *frames,
			      const struct wsest_window *window)
{
	const u64 mapped = wsest_pages_sum(&totals->all, WSEST_SET_SHARED);
	const u64 summed = wsest_pages_sum(&totals->wss, WSEST_SET_SHARED);
	struct wsest_profile *const ages = gross->sides[WSEST_PRIVATE];
	struct wsest_profile *const shared = gross->sides[WSEST_SHARED];
	struct wsest_ratio scale;
	struct wsest_pages once = {};
	u64 doubtful;

	bound_by_members(&totals->all, &frames->all);
	if (window->clock == WSEST_WALL)
		wsest_histogram_within(frames, WSEST_WALL, window->length, &once);
	else
		wsest_histogram_since(frames, gross->since, &once);
	totals->distinct = (struct wsest_ratio){
		wsest_pages_sum(&once, WSEST_SET_SHARED),
		window->clock == WSEST_WALL ? summed : gross->shared_since,
	};

	/* A page that is out has no frame to be known by, and counts for each member. */
	doubtful = wsest_pages_sum(&totals->wss, WSEST_SET_OUT & ~WSEST_SET(ANON_OUT));
	if (window->clock == WSEST_WALL) {
		bound_by_members(&totals->wss, &once);
		scale = (struct wsest_ratio){ summed, totals->distinct.part };
		if (ages) {
			memset(shared, 0, sizeof(*shared));
			wsest_profile_add(gross->sides, frames, window);
		}
	} else {
		/* Frames have no CPU clock: take the overlap seen over the same wall time. */
		scale = totals->distinct;
		set_shared(&totals->wss, &totals->wss, scale);
		doubtful += min(summed - wsest_ratio_of(scale, summed),
				gross->shared_since - min(gross->shared_since, summed));
	}
	if (ages)
		wsest_profile_merge(ages, shared, scale);

	if (totals->processes > 1 && doubtful * 50 > wsest_pages_sum(&totals->wss, WSEST_SET_ALL))
		__set_bit(WSEST_CAVEAT_SHARED_ESTIMATE, &totals->caveats);
	if (mapped > MUCH_METADATA &&
	    mapped > MANY_TIMES * wsest_pages_sum(&totals->all, WSEST_SET_SHARED))
		__set_bit(WSEST_CAVEAT_SHARED_METADATA, &totals->caveats);
}

/**
 * wsest_totals_add_up() - add up a target's pages
 * @totals: the result
 * @members: the target's, under its lock
 * @window: the window
 * @ages: gets the age profile, unless NULL
 * @scratch: needed with @ages
 */
void wsest_totals_add_up(struct wsest_totals *totals, const struct wsest_members *members,
			 const struct wsest_window *window, struct wsest_profile *ages,
			 struct wsest_profile *scratch)
{
	struct wsest_inbox *const inbox = members->inbox;
	struct gross gross = { .sides = { ages, inbox->shared ? scratch : ages },
			       .since = U64_MAX };
	const struct wsest_link *link;

	*totals = (struct wsest_totals){ .distinct = WSEST_WHOLE };
	if (ages) {
		memset(ages, 0, sizeof(*ages));
		memset(scratch, 0, sizeof(*scratch));
	}

	wsest_for_each_link(link, members) {
		mutex_lock(&link->space->lock);
		if (link->counts)
			add_member(totals, &gross, link, window);
		mutex_unlock(&link->space->lock);
	}

	if (inbox->shared) {
		if (window->clock == WSEST_CPU)
			gross.shared_since = shared_since(members, gross.since);
		mutex_lock(&inbox->lock);
		remove_duplicates(totals, &gross, &inbox->shared->map.histogram, window);
		mutex_unlock(&inbox->lock);
	}

	if (members->cache) {
		struct wsest_pages read = {};

		wsest_histogram_within(&members->cache->map.histogram, window->clock,
				       window->length, &read);
		totals->cache = read.of[WSEST_FILE];
	}
	if (wsest_pages_sum(&totals->wss, WSEST_SET_HUGE))
		__set_bit(WSEST_CAVEAT_HUGE_PAGES, &totals->caveats);
}
