// SPDX-License-Identifier: GPL-2.0
#include <linux/sched.h>

#include "base/alloc.h"
#include "metrics/profile.h"
#include "mm/frames.h"
#include "pgtable/classify.h"

/*
 * One tick checks at most so many frames, to see if they were freed.  Until the others have had
 * their turn the map counts too many.  The count of the same pages by address is an upper bound
 * of the true one, so wsest_frames_deduplicate() caps the figure with that meanwhile.
 */
#define CHECK_FRAMES 16384

/* Return: an empty map that has the same ticks as @model, or NULL. */
struct wsest_frames *wsest_frames_create(const struct wsest_histogram *model)
{
	struct wsest_frames *frames = wsest_alloc(sizeof(*frames));

	if (!frames)
		return NULL;
	wsest_age_map_init(&frames->map);
	if (wsest_histogram_copy_ticks(&frames->map.histogram, model))
		return frames;
	wsest_frames_destroy(frames);
	return NULL;
}

void wsest_frames_destroy(struct wsest_frames *frames)
{
	if (!frames)
		return;
	wsest_age_map_clear(&frames->map);
	wsest_free(frames, sizeof(*frames));
}

/* Forget every frame, but not the ticks.  Each shared page must then be noted again. */
void wsest_frames_restart(struct wsest_frames *frames, struct wsest_subset subset)
{
	struct wsest_block *block;
	unsigned long index;

	xa_for_each(&frames->map.blocks, index, block) {
		wsest_age_map_remove(&frames->map, index);
		cond_resched();
	}
	wsest_histogram_forget_pages(&frames->map.histogram);
	frames->subset = subset;
	frames->to_check = 0;
}

static bool has_page(const struct wsest_frames *frames, const struct wsest_visit *visit,
		     unsigned int page)
{
	if (!wsest_block_weight(visit->block, page))
		return false;
	return wsest_subset_is_exact(frames->subset) ||
	       (visit->want_ranks && wsest_subset_covers(frames->subset, visit->rank[page]));
}

/* Two histograms count their ticks apart.  Convert an age in @from to the same time in @to. */
static u8 translate(const struct wsest_histogram *to, const struct wsest_histogram *from, u8 age)
{
	if (age >= WSEST_AGES)
		return WSEST_AGE_UNSEEN;
	return wsest_histogram_age_at(to, from->buckets[age].end[WSEST_WALL]);
}

/**
 * wsest_frames_note() - take in a visit to a table
 * @frames: the map
 * @visit: its block is reconciled, but the uses of known pages are not yet counted
 * @histogram: that block's
 *
 * A frame takes the youngest age that any of its mappings has.  That is how an age
 * outlives migration, swapping, and a fork that turns a private page shared.
 */
void wsest_frames_note(struct wsest_frames *frames, const struct wsest_visit *visit,
		       const struct wsest_histogram *histogram)
{
	struct wsest_histogram *const ours = &frames->map.histogram;
	const struct wsest_block *const visited = visit->block;
	struct wsest_block *block = NULL;
	unsigned long all[WSEST_BLOCK_WORDS];
	unsigned long index = 0;
	unsigned int page;

	frames->changed = true;
	if (!ours->count) {
		frames->changes.lost = true;
		return;
	}
	bitmap_fill(all, WSEST_BLOCK_PAGES);
	for_each_set_bit(page, visit->classify ? all : visit->used, WSEST_BLOCK_PAGES) {
		const bool used = test_bit(page, visit->used);
		const u8 kind = wsest_block_kind(visited, page);
		const u8 age = visited->age[page];
		unsigned int slot;

		if (age == WSEST_AGE_ABSENT || wsest_kind_side(kind) != WSEST_SHARED ||
		    (visit->classify && visit->found[page] != kind) ||
		    !has_page(frames, visit, page))
			continue;

		if (!block || visit->frame[page] >> WSEST_BLOCK_SHIFT != index) {
			index = visit->frame[page] >> WSEST_BLOCK_SHIFT;
			block = wsest_age_map_get(&frames->map, index);
			if (!block) {
				frames->changes.lost = true;
				return;
			}
			block->subset = frames->subset;
			wsest_block_catch_up(block, ours->tick);
		}

		slot = visit->frame[page] % WSEST_BLOCK_PAGES;
		if (age && (visit->classify || block->age[slot] >= WSEST_AGE_UNSEEN)) {
			const u8 translated = translate(ours, histogram, age);

			if (translated < block->age[slot])
				wsest_block_set(block, ours, &frames->changes, slot, translated,
						kind);
		}
		if (used)
			wsest_block_use_page(block, ours, &frames->changes, slot, kind);
	}
}

/* Some shared pages were unmapped.  We do not know their frames, so every frame is to be checked. */
void wsest_frames_doubt(struct wsest_frames *frames)
{
	frames->to_check = frames->map.count + 1;
}

static unsigned int check_block(struct wsest_frames *frames, struct wsest_block *block)
{
	struct wsest_histogram *const histogram = &frames->map.histogram;
	const unsigned long base = frames->cursor << WSEST_BLOCK_SHIFT;
	const unsigned int checked = block->known;

	wsest_block_catch_up(block, histogram->tick);
	for (unsigned int slot = 0; slot < WSEST_BLOCK_PAGES; slot++)
		if (block->age[slot] != WSEST_AGE_ABSENT &&
		    !wsest_classify_still_shared(base + slot))
			wsest_block_drop(block, histogram, &frames->changes, slot);
	if (!block->known)
		wsest_age_map_remove(&frames->map, frames->cursor);
	return checked;
}

/* Begin a tick. */
void wsest_frames_advance(struct wsest_frames *frames)
{
	if (frames->changed)
		memset(&frames->changes, 0, sizeof(frames->changes));
	frames->changes.lost = !wsest_histogram_advance(&frames->map.histogram);
	frames->changed = frames->changes.lost || frames->to_check;

	for (unsigned int work = 0; frames->to_check && work < CHECK_FRAMES; frames->to_check--) {
		struct wsest_block *const block =
			xa_find(&frames->map.blocks, &frames->cursor, ULONG_MAX, XA_PRESENT);

		if (!block) {
			frames->cursor = 0;
			continue;
		}
		work += check_block(frames, block) + WSEST_BLOCK_PAGES / 16;
		frames->cursor++;
		cond_resched();
	}
}

/*
 * Replace the shared kinds in @pages, which were counted by address, with those @by_frame.
 * The frames lag when pages are unmapped, so the count by address stays as a bound.
 */
void wsest_frames_deduplicate(struct wsest_pages *pages, const struct wsest_pages *by_frame)
{
	const struct wsest_ratio bound = { wsest_pages_sum(pages, WSEST_SET_SHARED),
					   wsest_pages_sum(by_frame, WSEST_SET_SHARED) };

	for (unsigned int kind = WSEST_COW; kind < WSEST_KINDS; kind++)
		pages->of[kind] = wsest_ratio_of(bound, by_frame->of[kind]);
}
