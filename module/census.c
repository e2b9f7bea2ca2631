// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "caveat.h"
#include "census.h"

/* Shared pages are mapped this often over, and their ages take this many bytes, before we say so. */
#define MANY_TIMES 4
#define MUCH_METADATA SZ_1M

/* The members' sums, before duplicates are taken out. */
struct gross {
	struct wsest_profile *sides[WSEST_SIDES];
	u64 since;
	u64 shared_since;
};

static void add_member(struct wsest_census *census, struct gross *gross,
		       const struct wsest_link *link, const struct wsest_lens *lens)
{
	const struct wsest_space *const space = link->space;
	const struct wsest_histogram *const histogram = &space->ledger.histogram;
	struct wsest_pages wss = {};
	u64 pages = 0;

	gross->since = min(gross->since,
			   wsest_histogram_within(histogram, lens->clock, lens->window, &wss));
	for (unsigned int kind = 0; kind < WSEST_KINDS; kind++) {
		census->wss.of[kind] += wss.of[kind];
		census->all.of[kind] += histogram->all.of[kind];
		pages += wss.of[kind];
	}
	if (gross->sides[WSEST_PRIVATE])
		wsest_profile_add(gross->sides, histogram, lens);

	census->processes++;
	census->first_holder.whole += pages;
	if (list_is_first(&link->space_node, &space->links))
		census->first_holder.part += pages;
	if (histogram->count == WSEST_AGES &&
	    wsest_histogram_first_outside(histogram, lens->clock, lens->window) == WSEST_AGES)
		__set_bit(WSEST_CAVEAT_BEYOND_REACH, &census->caveats);
}

static u64 shared_since(const struct wsest_members *members, u64 wall)
{
	struct wsest_pages pages = {};
	const struct wsest_link *link;

	wsest_for_each_link(link, members) {
		mutex_lock(&link->space->lock);
		if (link->counts)
			wsest_histogram_since(&link->space->ledger.histogram, wall, &pages);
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

static void remove_duplicates(struct wsest_census *census, const struct gross *gross,
			      const struct wsest_histogram *frames, const struct wsest_lens *lens)
{
	const u64 mapped = wsest_pages_sum(&census->all, WSEST_SET_SHARED);
	const u64 summed = wsest_pages_sum(&census->wss, WSEST_SET_SHARED);
	struct wsest_profile *const ages = gross->sides[WSEST_PRIVATE];
	struct wsest_profile *const shared = gross->sides[WSEST_SHARED];
	struct wsest_ratio scale;
	struct wsest_pages once = {};
	u64 doubtful;

	bound_by_members(&census->all, &frames->all);
	if (lens->clock == WSEST_WALL)
		wsest_histogram_within(frames, WSEST_WALL, lens->window, &once);
	else
		wsest_histogram_since(frames, gross->since, &once);
	census->distinct = (struct wsest_ratio){
		wsest_pages_sum(&once, WSEST_SET_SHARED),
		lens->clock == WSEST_WALL ? summed : gross->shared_since,
	};

	/* A page that is out has no frame to be known by, and counts for each member. */
	doubtful = wsest_pages_sum(&census->wss, WSEST_SET_OUT & ~WSEST_SET(ANON_OUT));
	if (lens->clock == WSEST_WALL) {
		bound_by_members(&census->wss, &once);
		scale = (struct wsest_ratio){ summed, census->distinct.part };
		if (ages) {
			memset(shared, 0, sizeof(*shared));
			wsest_profile_add(gross->sides, frames, lens);
		}
	} else {
		/* Frames have no CPU clock: take the overlap seen over the same wall time. */
		scale = census->distinct;
		set_shared(&census->wss, &census->wss, scale);
		doubtful += min(summed - wsest_ratio_of(scale, summed),
				gross->shared_since - min(gross->shared_since, summed));
	}
	if (ages)
		wsest_profile_merge(ages, shared, scale);

	if (census->processes > 1 && doubtful * 50 > wsest_pages_sum(&census->wss, WSEST_SET_ALL))
		__set_bit(WSEST_CAVEAT_SHARED_ESTIMATE, &census->caveats);
	if (mapped > MUCH_METADATA &&
	    mapped > MANY_TIMES * wsest_pages_sum(&census->all, WSEST_SET_SHARED))
		__set_bit(WSEST_CAVEAT_SHARED_METADATA, &census->caveats);
}

/**
 * wsest_census_take() - add up a target's pages
 * @census: the result
 * @members: the target's, under its lock
 * @lens: the window
 * @ages: gets the age profile, unless NULL
 * @scratch: needed with @ages
 */
void wsest_census_take(struct wsest_census *census, const struct wsest_members *members,
		       const struct wsest_lens *lens, struct wsest_profile *ages,
		       struct wsest_profile *scratch)
{
	struct wsest_feed *const feed = members->feed;
	struct gross gross = { .sides = { ages, feed->shared ? scratch : ages }, .since = U64_MAX };
	const struct wsest_link *link;

	*census = (struct wsest_census){ .distinct = WSEST_WHOLE };
	if (ages) {
		memset(ages, 0, sizeof(*ages));
		memset(scratch, 0, sizeof(*scratch));
	}

	wsest_for_each_link(link, members) {
		mutex_lock(&link->space->lock);
		if (link->counts)
			add_member(census, &gross, link, lens);
		mutex_unlock(&link->space->lock);
	}

	if (feed->shared) {
		if (lens->clock == WSEST_CPU)
			gross.shared_since = shared_since(members, gross.since);
		mutex_lock(&feed->lock);
		remove_duplicates(census, &gross, &feed->shared->ledger.histogram, lens);
		mutex_unlock(&feed->lock);
	}

	if (members->cache) {
		struct wsest_pages read = {};

		wsest_histogram_within(&members->cache->ledger.histogram, lens->clock, lens->window,
				       &read);
		census->cache = read.of[WSEST_FILE];
	}
	if (wsest_pages_sum(&census->wss, WSEST_SET_HUGE))
		__set_bit(WSEST_CAVEAT_HUGE_PAGES, &census->caveats);
}
