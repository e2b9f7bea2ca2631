// SPDX-License-Identifier: GPL-2.0
#include "metrics/mrc.h"

/* For the estimate, each of a page's two uses is tried at GRID places within its tick. */
#define GRID 4
#define WEIGHT (GRID * GRID)

static void coarsen(struct wsest_mrc *mrc)
{
	for (unsigned int bound = 0; bound < WSEST_BOUNDS; bound++) {
		u64 *const reuses = mrc->reuses[bound];

		for (unsigned int step = 1; step < WSEST_MRC_STEPS; step++) {
			reuses[step < 32 ? step / 2 : step - 16] += reuses[step];
			reuses[step] = 0;
		}
	}
	mrc->shift++;
}

/* Count reuses that each had @between other pages used since their last use. */
static void count(struct wsest_mrc *mrc, enum wsest_bound bound, u64 between, u64 weight)
{
	while (wsest_scale_step(between >> mrc->shift) >= WSEST_MRC_STEPS)
		coarsen(mrc);
	mrc->reuses[bound][wsest_scale_step(between >> mrc->shift)] += weight;
	mrc->enough_pages = max(mrc->enough_pages, between + 1);
}

/**
 * wsest_mrc_add() - place one sample's reuses
 * @mrc: the curve
 * @before: the ages at the previous sample
 * @tally: the uses since
 *
 * Between two uses of a page lie all younger pages, some of its peers of the
 * same age, and some of the older or new pages that this tick used.
 */
void wsest_mrc_add(struct wsest_mrc *mrc, const struct wsest_profile *before,
		   const struct wsest_tally *tally)
{
	u64 older = wsest_profile_sum(&tally->reused) + tally->born + tally->discovered;
	u64 younger = 0;

	for (unsigned int step = 0; step < max(tally->reused.steps, 1U); step++) {
		/* If another target samples a process faster, one page may be reported several times here. */
		const u64 uses = tally->reused.pages[step];
		const u64 peers = before->pages[step];
		const u64 again = min(uses, peers);

		older -= uses;
		if (!step)
			mrc->blind_pages = max(mrc->blind_pages, older + again);
		if (uses) {
			count(mrc, WSEST_LOW, younger, uses * WEIGHT);
			count(mrc, WSEST_HIGH, younger + (peers ? peers - 1 : 0) + older,
			      uses * WEIGHT);
		}
		for (unsigned int i = 0; uses && i < WEIGHT; i++) {
			const u64 u = i / GRID * 2 + 1, v = i % GRID * 2 + 1, one = 2 * GRID;
			const u64 ahead = older + (one - u) * again / one;

			count(mrc, WSEST_ESTIMATE, younger + (u * peers + v * ahead) / one, uses);
		}
		younger += peers;
	}
}

/*
 * The memory size at @step, which runs up to %WSEST_MRC_STEPS inclusive.  Steps
 * are up to 6% apart, so the one past the farthest reuse is drawn in to it.
 */
u64 wsest_mrc_pages(const struct wsest_mrc *mrc, unsigned int step)
{
	return min(wsest_scale_edge(step) << mrc->shift, max(mrc->enough_pages, mrc->blind_pages));
}

/* The reuses that an LRU memory of that size would have missed. */
u64 wsest_mrc_misses(const struct wsest_mrc *mrc, enum wsest_bound bound, unsigned int step)
{
	u64 sum = 0;

	for (; step < WSEST_MRC_STEPS; step++)
		sum += mrc->reuses[bound][step];
	return sum / WEIGHT;
}
