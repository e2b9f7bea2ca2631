// SPDX-License-Identifier: GPL-2.0
#include "feed.h"

/* A member has visited a table; see wsest_shared_note(). */
void wsest_feed_visit(struct wsest_feed *feed, const struct wsest_visit *visit,
		      const struct wsest_histogram *histogram)
{
	if (!feed->shared)
		return;
	mutex_lock(&feed->lock);
	wsest_shared_note(feed->shared, visit, histogram);
	mutex_unlock(&feed->lock);
}

static bool may_have_left_frames(const struct wsest_histogram *histogram,
				 const struct wsest_changes *changes)
{
	for (unsigned int age = 0; age < histogram->count; age++)
		if (changes->dropped[WSEST_SHARED][age])
			return true;
	return changes->dropped[WSEST_SHARED][WSEST_AGE_UNSEEN] || changes->unshared;
}

/* A member has finished a tick.  Return: the pages that it missed, by itself. */
u64 wsest_feed_tick(struct wsest_feed *feed, const struct wsest_histogram *histogram,
		    const struct wsest_changes *changes, const struct wsest_news *news)
{
	u64 missing = 0;

	mutex_lock(&feed->lock);
	for (unsigned int side = 0; side < WSEST_SIDES; side++) {
		struct wsest_tally *const tally = &feed->tally[side];
		const u64 before = tally->missing;

		wsest_tally_add(tally, histogram, changes, side, &feed->lens);
		missing += tally->missing - before;
	}
	if (feed->shared && may_have_left_frames(histogram, changes))
		wsest_shared_doubt(feed->shared);

	feed->news.caveats |= news->caveats;
	feed->news.read_bytes += news->read_bytes;
	feed->news.written_bytes += news->written_bytes;
	feed->news.transient_pages += news->transient_pages;
	mutex_unlock(&feed->lock);
	return missing;
}

void wsest_feed_caveat(struct wsest_feed *feed, unsigned int caveat)
{
	mutex_lock(&feed->lock);
	__set_bit(caveat, &feed->news.caveats);
	mutex_unlock(&feed->lock);
}

void wsest_feed_member_left(struct wsest_feed *feed)
{
	if (!feed->shared)
		return;
	mutex_lock(&feed->lock);
	wsest_shared_doubt(feed->shared);
	mutex_unlock(&feed->lock);
}
