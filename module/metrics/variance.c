// SPDX-License-Identifier: GPL-2.0
#include <linux/math.h>
#include <linux/math64.h>

#include "base/growth.h"
#include "metrics/variance.h"

/* A survey is outdated once the estimate has moved by more than one part in so many. */
#define MUCH_CHANGE 8

/* A survey that has seen this many full extents' worth of pages can judge its own error. */
#define ENOUGH_EXTENTS 5

static void end_extent(struct wsest_survey *survey)
{
	for (unsigned int side = 0; side < WSEST_SIDES; side++) {
		struct wsest_differences *const sums = &survey->sides[side];
		const int difference = sums->extent - sums->last_extent;

		sums->pages += sums->extent;
		sums->between_extents += difference * difference;
		sums->last_extent = sums->extent;
		sums->extent = 0;
	}
	survey->chosen = 0;
}

/* @used: the side on which the page is within the window, or %WSEST_SIDES. */
static __always_inline void add_page(struct wsest_survey *survey, unsigned int used)
{
	if (used < WSEST_SIDES)
		survey->sides[used].extent++;
	if (used != survey->last_page) {
		for (unsigned int side = 0; side < WSEST_SIDES; side++)
			survey->sides[side].between_pages += side == used ||
							     side == survey->last_page;
		survey->last_page = used;
	}
	if (++survey->chosen == WSEST_BLOCK_PAGES >> survey->subset.pages)
		end_extent(survey);
}

/* Blocks that are idle, or not there, stand for extents with no page in use. */
static void add_gap(struct wsest_survey *survey)
{
	if (survey->chosen)
		end_extent(survey);
	add_page(survey, WSEST_SIDES);
	if (survey->chosen)
		end_extent(survey);
}

/* @block's ages are up to date. */
void wsest_survey_add(struct wsest_survey *survey, unsigned long index,
		      const struct wsest_block *block)
{
	if (!block->choice || !wsest_subset_equal(block->subset, survey->subset))
		return;
	if (index >> survey->subset.tables > (survey->index >> survey->subset.tables) + 1)
		add_gap(survey);
	else if (index > survey->index + 1 && survey->chosen)
		end_extent(survey);
	survey->index = index;

	for (unsigned int word = 0; word < WSEST_BLOCK_WORDS; word++) {
		for (unsigned long bits = block->choice->counted[word]; bits; bits &= bits - 1) {
			const unsigned int page = word * 64 + __ffs(bits);

			add_page(survey, block->age[page] < survey->outside ?
						 wsest_kind_side(wsest_block_kind(block, page)) :
						 WSEST_SIDES);
		}
	}
}

/* Work out the variance of a sample that is drawn in two stages: tables, and pages within them. */
void wsest_survey_finish(struct wsest_survey *survey, struct wsest_variance sides[WSEST_SIDES])
{
	const struct wsest_subset subset = survey->subset;
	const u64 weight = wsest_subset_weight(subset);

	add_gap(survey);
	for (unsigned int side = 0; side < WSEST_SIDES; side++) {
		const struct wsest_differences *const sums = &survey->sides[side];
		/* Half the square of a difference estimates the variance of one of the two. */
		const u64 extents = sums->between_extents * weight * weight / 2;
		const u64 unclustered = sums->between_pages * weight * weight / 2;
		const u64 pages = unclustered - (unclustered >> subset.pages);

		sides[side] = (struct wsest_variance){
			.pages = sums->pages * weight,
			.total = extents - (extents >> subset.tables) + (pages >> subset.tables),
			.clustering = wsest_growth(extents, unclustered),
		};
	}
}

/* Whether a survey that found @then pages says too little about the @now that are in use. */
bool wsest_variance_is_outdated(u64 then, u64 now)
{
	return max(then, now) - min(then, now) > then / MUCH_CHANGE;
}

/* The pages of the extents that are left out for each one that is sampled. */
static u64 pages_in_skipped_extents(struct wsest_subset subset)
{
	return ((u64)WSEST_BLOCK_PAGES << subset.tables) - WSEST_BLOCK_PAGES;
}

/* The variance of an estimate of @pages, if they all lie together in the worst way. */
static u64 worst_variance(struct wsest_subset subset, u64 pages)
{
	return pages * (wsest_subset_weight(subset) - 1 + pages_in_skipped_extents(subset));
}

/* The variance, now that the estimate has moved from the survey's to @pages. */
u64 wsest_variance_at(const struct wsest_variance *variance, struct wsest_subset subset, u64 pages)
{
	if (!variance->pages || wsest_variance_is_outdated(variance->pages, pages))
		return worst_variance(subset, pages);
	return mul_u64_u64_div_u64(variance->total, pages, variance->pages);
}

/*
 * The variance to add for whole extents in use that the subset may have missed.  A survey
 * learns how clustered the use is from the extents that it sees.  After a working set has
 * shrunk to a few extents, it may see none of them, and would claim to be exact.  The
 * addition fades as the estimate of @pages comes to rest on more extents.
 */
u64 wsest_variance_of_unseen(struct wsest_subset subset, u64 pages)
{
	const u64 unseen = wsest_growth(pages_in_skipped_extents(subset), pages / ENOUGH_EXTENTS);

	return 3 * unseen * unseen;
}

/* Half the 95% interval.  It has room for a few pages in use that the subset has missed altogether. */
u64 wsest_variance_margin(u64 variance, struct wsest_subset subset)
{
	const u64 left_out = wsest_subset_weight(subset) - 1;

	return 2 * int_sqrt(variance + 2 * left_out * left_out);
}
