// SPDX-License-Identifier: GPL-2.0
#include <linux/bitmap.h>
#include <linux/sched.h>

#include "ledger.h"
#include "metadata.h"

void wsest_ledger_init(struct wsest_ledger *ledger)
{
	memset(ledger, 0, sizeof(*ledger));
	xa_init(&ledger->blocks);
}

/* Free everything.  The ledger is then as new. */
void wsest_ledger_clear(struct wsest_ledger *ledger)
{
	struct wsest_block *block;
	unsigned long index;

	xa_for_each(&ledger->blocks, index, block) {
		wsest_ledger_remove(ledger, index);
		cond_resched();
	}
	/* An insertion that ran out of memory halfway leaves empty nodes. */
	xa_destroy(&ledger->blocks);
	wsest_histogram_destroy(&ledger->histogram);
}

/* The block at @index, made if need be, or NULL if memory ran out. */
struct wsest_block *wsest_ledger_get(struct wsest_ledger *ledger, unsigned long index)
{
	struct wsest_block *block = xa_load(&ledger->blocks, index);

	if (block)
		return block;
	block = wsest_metadata_alloc_block();
	if (!block)
		return NULL;
	wsest_block_init(block, ledger->histogram.tick);
	if (xa_insert(&ledger->blocks, index, block, GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN)) {
		wsest_metadata_free_block(block);
		return NULL;
	}
	ledger->count++;
	return block;
}

/* The caller has taken the block's pages out of the histogram. */
void wsest_ledger_remove(struct wsest_ledger *ledger, unsigned long index)
{
	struct wsest_block *block = xa_erase(&ledger->blocks, index);

	wsest_block_destroy(block);
	wsest_metadata_free_block(block);
	ledger->count--;
}

static void set_due(struct wsest_ledger *ledger, unsigned long index, struct wsest_block *block,
		    bool stale)
{
	lockdep_assert_held(&ledger->blocks.xa_lock);

	if (stale)
		WRITE_ONCE(block->stale, true);
	if (!block->due) {
		WRITE_ONCE(block->due, true);
		__xa_set_mark(&ledger->blocks, index, WSEST_LEDGER_DUE);
	}
}

/* Ask for a visit to a block, if it exists; a thorough one if @stale. */
void wsest_ledger_set_due(struct wsest_ledger *ledger, unsigned long index, bool stale)
{
	struct wsest_block *block;

	xa_lock(&ledger->blocks);
	block = xa_load(&ledger->blocks, index);
	if (block)
		set_due(ledger, index, block, stale);
	xa_unlock(&ledger->blocks);
}

/**
 * wsest_ledger_take_due() - begin a visit
 * @ledger: the ledger
 * @index: the block's index
 * @block: the block
 * @zapped: gets the range that the process gave back
 *
 * A change that lands after this asks for another visit.
 *
 * Return: whether the block is stale.
 */
bool wsest_ledger_take_due(struct wsest_ledger *ledger, unsigned long index,
			   struct wsest_block *block, struct wsest_range *zapped)
{
	bool stale;

	*zapped = (struct wsest_range){};
	if (!READ_ONCE(block->due) && !READ_ONCE(block->stale))
		return false;

	xa_lock(&ledger->blocks);
	stale = block->stale;
	swap(*zapped, block->zapped);
	block->stale = false;
	block->due = false;
	__xa_clear_mark(&ledger->blocks, index, WSEST_LEDGER_DUE);
	xa_unlock(&ledger->blocks);
	return stale;
}

/* Pages @first to @end - 1 have changed; with @zap, perhaps at their owner's wish. */
void wsest_ledger_invalidate(struct wsest_ledger *ledger, unsigned long first, unsigned long end,
			     bool zap)
{
	const unsigned long last = (end - 1) >> WSEST_BLOCK_SHIFT;

	for (unsigned long index = first >> WSEST_BLOCK_SHIFT; index <= last; index++) {
		struct wsest_block *block;

		xa_lock(&ledger->blocks);
		block = xa_find(&ledger->blocks, &index, last, XA_PRESENT);
		if (block && zap) {
			const struct wsest_range part = wsest_block_part(index, first, end);
			struct wsest_range *const zapped = &block->zapped;

			zapped->start = zapped->end ? min(zapped->start, part.start) : part.start;
			zapped->end = max(zapped->end, part.end);
		}
		if (block)
			set_due(ledger, index, block, true);
		xa_unlock(&ledger->blocks);
		if (!block)
			break;
	}
}

/**
 * wsest_ledger_owes() - answer for accessed bits that were taken
 * @ledger: a space's ledger
 * @first: the first page
 * @end: the page after the last; the caller holds their page-table lock
 * @settle: forget the debt, as clearing the real bit would
 *
 * Return: how many of the pages would have their bit set but for us.
 */
unsigned int wsest_ledger_owes(struct wsest_ledger *ledger, unsigned long first, unsigned long end,
			       bool settle)
{
	const unsigned long last = (end - 1) >> WSEST_BLOCK_SHIFT;
	struct wsest_block *block;
	unsigned int owed = 0;
	unsigned long index;

	xa_lock(&ledger->blocks);
	xa_for_each_range(&ledger->blocks, index, block, first >> WSEST_BLOCK_SHIFT, last) {
		const struct wsest_range part = wsest_block_part(index, first, end);
		const unsigned int before = owed;
		unsigned int page = part.start;

		for_each_set_bit_from(page, block->owed, part.end)
			owed++;
		if (settle && owed > before) {
			bitmap_clear(block->owed, part.start, part.end - part.start);
			/* The debt may be that of a page that was out; see note_returns(). */
			set_due(ledger, index, block, true);
		}
	}
	xa_unlock(&ledger->blocks);
	return owed;
}
