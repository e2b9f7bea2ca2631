// SPDX-License-Identifier: GPL-2.0
#include "target/inbox.h"

/* A member of a group has visited a table; see wsest_frames_note(). */
void wsest_inbox_add_visit(struct wsest_inbox *inbox, const struct wsest_visit *visit,
			   const struct wsest_histogram *histogram)
{
	mutex_lock(&inbox->lock);
	wsest_frames_note(inbox->frames, visit, histogram);
	mutex_unlock(&inbox->lock);
}

/* A member has finished a tick.  Return: the pages that it missed, by itself. */
u64 wsest_inbox_add_tick(struct wsest_inbox *inbox, const struct wsest_tick_report *report)
{
	u64 missing = 0, dropped = 0;

	mutex_lock(&inbox->lock);
	for (unsigned int side = 0; side < WSEST_SIDES; side++) {
		struct wsest_tally *const tally = &inbox->tally[side];
		const u64 missing_before = tally->missing, dropped_before = tally->dropped;

		wsest_tally_add(tally, report->histogram[side], report->changes[side], side,
				&inbox->window);
		missing += tally->missing - missing_before;
		dropped += tally->dropped - dropped_before;
	}
	if (inbox->frames && report->left_frames)
		wsest_frames_doubt(inbox->frames);
	for (unsigned int caveat = 0; caveat < WSEST_CAVEATS; caveat++)
		inbox->doubts.pages[caveat] += report->doubts.pages[caveat];
	inbox->transient_pages += report->transient_pages;
	/* One address may be used and unmapped many times.  The fall in RSS is a second upper bound. */
	inbox->burst_pages += min(report->shrunk_pages, report->unmapped_uses + dropped);
	inbox->bits += report->bits;
	inbox->old_bits += report->old_bits ? report->bits : 0;
	mutex_unlock(&inbox->lock);
	return missing;
}

void wsest_inbox_member_left(struct wsest_inbox *inbox)
{
	if (!inbox->frames)
		return;
	mutex_lock(&inbox->lock);
	wsest_frames_doubt(inbox->frames);
	mutex_unlock(&inbox->lock);
}
