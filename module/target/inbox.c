// SPDX-License-Identifier: GPL-2.0
#include "target/inbox.h"

/* A member has visited a table; see wsest_frames_note(). */
void wsest_inbox_visit(struct wsest_inbox *inbox, const struct wsest_visit *visit,
		       const struct wsest_histogram *histogram)
{
	if (!inbox->shared)
		return;
	mutex_lock(&inbox->lock);
	wsest_frames_note(inbox->shared, visit, histogram);
	mutex_unlock(&inbox->lock);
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
u64 wsest_inbox_tick(struct wsest_inbox *inbox, const struct wsest_histogram *histogram,
		     const struct wsest_changes *changes, const struct wsest_news *news)
{
	u64 missing = 0;

	mutex_lock(&inbox->lock);
	for (unsigned int side = 0; side < WSEST_SIDES; side++) {
		struct wsest_tally *const tally = &inbox->tally[side];
		const u64 before = tally->missing;

		wsest_tally_add(tally, histogram, changes, side, &inbox->window);
		missing += tally->missing - before;
	}
	if (inbox->shared && may_have_left_frames(histogram, changes))
		wsest_frames_doubt(inbox->shared);

	inbox->news.caveats |= news->caveats;
	inbox->news.read_bytes += news->read_bytes;
	inbox->news.written_bytes += news->written_bytes;
	inbox->news.transient_pages += news->transient_pages;
	mutex_unlock(&inbox->lock);
	return missing;
}

void wsest_inbox_caveat(struct wsest_inbox *inbox, unsigned int caveat)
{
	mutex_lock(&inbox->lock);
	__set_bit(caveat, &inbox->news.caveats);
	mutex_unlock(&inbox->lock);
}

void wsest_inbox_member_left(struct wsest_inbox *inbox)
{
	if (!inbox->shared)
		return;
	mutex_lock(&inbox->lock);
	wsest_frames_doubt(inbox->shared);
	mutex_unlock(&inbox->lock);
}
