// SPDX-License-Identifier: GPL-2.0
#include <linux/sched.h>

#include "base/alloc.h"
#include "mm/frames.h"
#include "pgtable/classify.h"

/* Frames that one sample may check; the members' own counts bound the rest. */
#define CHECK_FRAMES 16384

struct wsest_frames *wsest_frames_create(u64 now)
{
	struct wsest_frames *shared = wsest_alloc(sizeof(*shared));

	if (!shared)
		return NULL;
	wsest_age_map_init(&shared->map);
	shared->map.histogram.now[WSEST_WALL] = now;
	if (wsest_histogram_advance(&shared->map.histogram))
		return shared;
	wsest_frames_destroy(shared);
	return NULL;
}

void wsest_frames_destroy(struct wsest_frames *shared)
{
	if (!shared)
		return;
	wsest_age_map_clear(&shared->map);
	wsest_free(shared, sizeof(*shared));
}

/* A member's age on the group's ticks. */
static u8 translate(const struct wsest_histogram *to, const struct wsest_histogram *from, u8 age)
{
	if (age >= WSEST_AGES)
		return WSEST_AGE_UNSEEN;
	return wsest_histogram_age_at(to, from->buckets[age].end[WSEST_WALL]);
}

/**
 * wsest_frames_note() - take in a member's visit to a table
 * @shared: the group's pages
 * @visit: its block is reconciled, but the uses of known pages are not yet counted
 * @histogram: the member's histogram
 *
 * A frame that the group has no age for takes the member's.  That is how an age
 * outlives migration, swapping, and a fork that turns a private page shared.
 */
void wsest_frames_note(struct wsest_frames *shared, const struct wsest_visit *visit,
		       const struct wsest_histogram *histogram)
{
	struct wsest_histogram *const ours = &shared->map.histogram;
	const struct wsest_block *const member = visit->block;
	struct wsest_block *block = NULL;
	unsigned long index = 0;

	for (unsigned int page = 0; page < WSEST_BLOCK_PAGES; page++) {
		const bool used = test_bit(page, visit->used);
		const u8 kind = wsest_block_kind(member, page);
		const u8 age = member->age[page];
		unsigned int slot;

		if ((!used && !visit->classify) || age == WSEST_AGE_ABSENT ||
		    wsest_kind_side(kind) != WSEST_SHARED ||
		    (visit->classify && visit->found[page] != kind))
			continue;

		if (!block || visit->frame[page] >> WSEST_BLOCK_SHIFT != index) {
			index = visit->frame[page] >> WSEST_BLOCK_SHIFT;
			block = wsest_age_map_get(&shared->map, index);
			if (!block) {
				shared->changes.lost = true;
				return;
			}
			wsest_block_catch_up(block, ours->tick);
		}

		slot = visit->frame[page] % WSEST_BLOCK_PAGES;
		if (age && block->age[slot] >= WSEST_AGE_UNSEEN)
			wsest_block_set(block, ours, &shared->changes, slot,
					translate(ours, histogram, age), kind);
		if (used)
			wsest_block_use_page(block, ours, &shared->changes, slot, kind);
	}
}

/* A member has let go of shared pages, and their frames are not known: check all. */
void wsest_frames_doubt(struct wsest_frames *shared)
{
	shared->to_check = shared->map.count + 1;
}

static unsigned int check_block(struct wsest_frames *shared, struct wsest_block *block)
{
	struct wsest_histogram *const histogram = &shared->map.histogram;
	const unsigned long base = shared->cursor << WSEST_BLOCK_SHIFT;
	const unsigned int checked = block->known;

	wsest_block_catch_up(block, histogram->tick);
	for (unsigned int slot = 0; slot < WSEST_BLOCK_PAGES; slot++)
		if (block->age[slot] != WSEST_AGE_ABSENT &&
		    !wsest_classify_still_shared(base + slot))
			wsest_block_drop(block, histogram, &shared->changes, slot);
	if (!block->known)
		wsest_age_map_remove(&shared->map, shared->cursor);
	return checked;
}

/* Begin the tick that the group's next sample will end. */
void wsest_frames_advance(struct wsest_frames *shared)
{
	memset(&shared->changes, 0, sizeof(shared->changes));
	shared->changes.lost = !wsest_histogram_advance(&shared->map.histogram);

	for (unsigned int work = 0; shared->to_check && work < CHECK_FRAMES; shared->to_check--) {
		struct wsest_block *const block =
			xa_find(&shared->map.blocks, &shared->cursor, ULONG_MAX, XA_PRESENT);

		if (!block) {
			shared->cursor = 0;
			continue;
		}
		work += check_block(shared, block) + WSEST_BLOCK_PAGES / 16;
		shared->cursor++;
		cond_resched();
	}
}
