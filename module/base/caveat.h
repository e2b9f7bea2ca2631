/* SPDX-License-Identifier: GPL-2.0 */
/* Reasons why a figure may be off.  Documentation/accuracy.md explains each. */
#ifndef WSEST_BASE_CAVEAT_H
#define WSEST_BASE_CAVEAT_H

#include <linux/bits.h>
#include <linux/minmax.h>
#include <linux/time64.h>
#include <linux/types.h>

enum wsest_caveat {
	WSEST_CAVEAT_HUGE_PAGES,
	WSEST_CAVEAT_STRETCHED,
	WSEST_CAVEAT_SECONDARY_MMU,
	WSEST_CAVEAT_FILE_IO,
	WSEST_CAVEAT_TRANSIENT_MEMORY,
	WSEST_CAVEAT_OTHER_READER,
	WSEST_CAVEAT_RECLAIM,
	WSEST_CAVEAT_REMAPPED,
	WSEST_CAVEAT_SHORT_LIVED,
	WSEST_CAVEAT_METADATA_LIMIT,
	WSEST_CAVEAT_SHARED_ESTIMATE,
	WSEST_CAVEAT_SHARED_METADATA,
	WSEST_CAVEAT_BEYOND_REACH,
	WSEST_CAVEAT_STALLED,
	WSEST_CAVEAT_SHARED_TABLES,
	WSEST_CAVEAT_THINNED,
	WSEST_CAVEATS
};

/* What can cost pages their uses or ages, and is counted in pages. */
enum wsest_loss { WSEST_LOSS_OTHER_READER, WSEST_LOSS_RECLAIM, WSEST_LOSS_REMAPPED, WSEST_LOSSES };

/* A cause gets a caveat if it can move the figure by one part in this many. */
#define WSEST_CAVEAT_SHARE 100
/* It must also move it by this many pages, however small the working set is. */
#define WSEST_CAVEAT_LEAST_PAGES 16

/* An event taints the figures until it has left the window.  The canary looks once a second. */
static inline u64 wsest_caveat_lifetime(enum wsest_caveat caveat, u64 window)
{
	return caveat == WSEST_CAVEAT_OTHER_READER ? max_t(u64, window, 3 * NSEC_PER_SEC) : window;
}

/* For each cause, the most pages by which it can have made the figure wrong. */
struct wsest_doubts {
	u64 pages[WSEST_CAVEATS];
};

/* Return: a bit for each caveat that @doubts are worth, beside a working set of @wss pages. */
static inline unsigned long wsest_doubts_weigh(const struct wsest_doubts *doubts, u64 wss)
{
	unsigned long caveats = 0;

	for (unsigned int caveat = 0; caveat < WSEST_CAVEATS; caveat++)
		if (doubts->pages[caveat] >= WSEST_CAVEAT_LEAST_PAGES &&
		    doubts->pages[caveat] >= wss / WSEST_CAVEAT_SHARE)
			caveats |= BIT(caveat);
	return caveats;
}

#endif
