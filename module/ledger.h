/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The ages of a set of pages: blocks by index, and their histogram.  The index
 * is an address for a space, a frame number for a group's shared pages, and a
 * slot for the page cache.
 *
 * The owner serializes all calls but wsest_ledger_invalidate() and
 * wsest_ledger_owes(), which may come from anywhere and reach a block only under
 * the XArray's lock.
 */
#ifndef WSEST_LEDGER_H
#define WSEST_LEDGER_H

#include <linux/xarray.h>

#include "block.h"

#define WSEST_LEDGER_DUE XA_MARK_0

struct wsest_ledger {
	struct xarray blocks;
	unsigned long count;
	struct wsest_histogram histogram;
};

static inline bool wsest_ledger_has_due(const struct wsest_ledger *ledger)
{
	return xa_marked(&ledger->blocks, WSEST_LEDGER_DUE);
}

void wsest_ledger_init(struct wsest_ledger *ledger);
void wsest_ledger_clear(struct wsest_ledger *ledger);
struct wsest_block *wsest_ledger_get(struct wsest_ledger *ledger, unsigned long index);
void wsest_ledger_remove(struct wsest_ledger *ledger, unsigned long index);

void wsest_ledger_set_due(struct wsest_ledger *ledger, unsigned long index, bool stale);
bool wsest_ledger_take_due(struct wsest_ledger *ledger, unsigned long index,
			   struct wsest_block *block, struct wsest_range *zapped);
void wsest_ledger_invalidate(struct wsest_ledger *ledger, unsigned long first, unsigned long end,
			     bool zap);
unsigned int wsest_ledger_owes(struct wsest_ledger *ledger, unsigned long first, unsigned long end,
			       bool settle);

#endif
