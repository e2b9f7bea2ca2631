// SPDX-License-Identifier: GPL-2.0
#include <linux/string.h>

#include "aging/block.h"
#include "base/alloc.h"

void wsest_block_init(struct wsest_block *block, u64 tick)
{
	memset(block, 0, sizeof(*block));
	memset(block->age, WSEST_AGE_ABSENT, sizeof(block->age));
	block->tick = tick;
	block->stale = true;
}

static void free_kinds(struct wsest_block *block)
{
	wsest_free(block->kinds, WSEST_BLOCK_PAGES);
	block->kinds = NULL;
}

static void free_choice(struct wsest_block *block)
{
	wsest_free(block->choice, sizeof(*block->choice));
	block->choice = NULL;
}

void wsest_block_destroy(struct wsest_block *block)
{
	free_kinds(block);
	free_choice(block);
}

/* Bring the block's ages up to tick @tick.  This must come before any use of them. */
void wsest_block_catch_up(struct wsest_block *block, u64 tick)
{
	const u32 behind = (u32)tick - block->tick;

	wsest_age_catch_up(block->age_words, WSEST_BLOCK_PAGES / 8, tick - behind, tick);
	block->tick = tick;
}

/* Return: the kind recorded, which is the block's own if memory ran out. */
static u8 set_kind(struct wsest_block *block, unsigned int page, u8 kind)
{
	if (!block->kinds) {
		if (!block->known)
			block->kind = kind;
		if (kind == block->kind)
			return kind;
		block->kinds = wsest_alloc(WSEST_BLOCK_PAGES);
		if (!block->kinds)
			return block->kind;
		memset(block->kinds, block->kind, WSEST_BLOCK_PAGES);
	}
	block->kinds[page] = kind;
	return kind;
}

static void forget(struct wsest_block *block, struct wsest_histogram *histogram, unsigned int page)
{
	if (block->age[page] == WSEST_AGE_ABSENT)
		return;
	wsest_histogram_add(histogram, block->age[page], wsest_block_kind(block, page),
			    -wsest_block_weight(block, page));
	block->age[page] = WSEST_AGE_ABSENT;
	block->known--;
}

/* Give a page an age and a kind, without counting a use. */
void wsest_block_set(struct wsest_block *block, struct wsest_histogram *histogram,
		     struct wsest_changes *changes, unsigned int page, u8 age, u8 kind)
{
	u8 recorded;

	forget(block, histogram, page);
	recorded = set_kind(block, page, kind);
	changes->lost |= recorded != kind;
	block->age[page] = age;
	block->known++;
	wsest_histogram_add(histogram, age, recorded, wsest_block_weight(block, page));
}

void wsest_block_drop(struct wsest_block *block, struct wsest_histogram *histogram,
		      struct wsest_changes *changes, unsigned int page)
{
	changes->dropped[wsest_kind_side(wsest_block_kind(block, page))][block->age[page]] +=
		wsest_block_weight(block, page);
	forget(block, histogram, page);
}

/* Count a use of one page, which may be new.  A second use in the same tick counts for nothing. */
void wsest_block_use_page(struct wsest_block *block, struct wsest_histogram *histogram,
			  struct wsest_changes *changes, unsigned int page, u8 kind)
{
	if (!block->age[page])
		return;
	changes->used[wsest_kind_side(kind)][block->age[page]] += wsest_block_weight(block, page);
	wsest_block_set(block, histogram, changes, page, 0, kind);
}

/* Neighbouring pages often have one age and kind, so their uses are counted as one run. */
struct run {
	unsigned int age;
	unsigned int kind;
	int pages;
};

static void run_end(struct run run, struct wsest_histogram *histogram,
		    struct wsest_changes *changes)
{
	if (!run.age)
		return;
	changes->used[wsest_kind_side(run.kind)][run.age] += run.pages;
	wsest_histogram_add(histogram, run.age, run.kind, -run.pages);
	wsest_histogram_add(histogram, 0, run.kind, run.pages);
}

static bool all_of_one_age(const u64 *words)
{
	u64 differ = words[0] ^ (words[0] >> 8 | words[0] << 56);

	for (unsigned int i = 1; i < 8; i++)
		differ |= words[i] ^ words[0];
	return !differ;
}

/* The pages in @bits, which count for nothing yet, have been used. */
static void warm_up(u8 *ages, unsigned long bits)
{
	for (; bits; bits &= bits - 1)
		if (ages[__ffs(bits)] != WSEST_AGE_ABSENT)
			ages[__ffs(bits)] = 0;
}

/*
 * Count a use of each page in the bitmap @used that the block knows.  It is aligned to lie
 * in one page: across two, its loop takes five times as long under QEMU's emulation.
 */
void __aligned(1024) wsest_block_use(struct wsest_block *block, struct wsest_histogram *histogram,
				     struct wsest_changes *changes, const unsigned long *used)
{
	const int weight = wsest_subset_weight(block->subset);
	struct run run = {};

	for (unsigned int word = 0; word < WSEST_BLOCK_WORDS; word++) {
		const unsigned long counted =
			block->choice ? used[word] & block->choice->counted[word] : used[word];
		const bool whole = counted == ~0UL && !block->kinds &&
				   all_of_one_age(&block->age_words[word * 8]);

		warm_up(&block->age[word * 64], used[word] & ~counted);
		for (unsigned long bits = whole ? 1 : counted; bits; bits &= bits - 1) {
			const unsigned int page = word * 64 + __ffs(bits);
			const unsigned int kind = wsest_block_kind(block, page);
			const unsigned int age = block->age[page];

			if (age == WSEST_AGE_ABSENT)
				continue;
			if (age != run.age || kind != run.kind) {
				run_end(run, histogram, changes);
				run = (struct run){ .age = age, .kind = kind };
			}
			if (whole) {
				run.pages += 64 * weight;
				memset(&block->age[page], 0, 64);
			} else {
				run.pages += weight;
				block->age[page] = 0;
			}
		}
	}
	run_end(run, histogram, changes);
}

/* Make room for a choice, which has every page at first.  Return: false if memory ran out. */
bool wsest_block_prepare_choice(struct wsest_block *block)
{
	if (block->choice)
		return true;
	block->choice = wsest_alloc(sizeof(*block->choice));
	if (block->choice)
		memset(block->choice, 0xff, sizeof(*block->choice));
	return block->choice;
}

/**
 * wsest_block_choose() - change which pages are sampled, and what they stand for
 * @block: it has room for a choice
 * @histogram: its histogram
 * @subset: that of @choice's counted pages; if it is exact, the room is freed
 * @choice: the new choice
 * @donor: carried from block to block
 */
void wsest_block_choose(struct wsest_block *block, struct wsest_histogram *histogram,
			struct wsest_subset subset, const struct wsest_choice *choice,
			struct wsest_donor *donor)
{
	const bool same = wsest_subset_equal(subset, block->subset) &&
			  !memcmp(choice, block->choice, sizeof(*choice));

	for (unsigned int page = 0; !same && page < WSEST_BLOCK_PAGES; page++) {
		const bool counted = choice->counted[page / 64] >> page % 64 & 1;
		u8 *const age = &block->age[page];
		int weight;

		if (*age == WSEST_AGE_ABSENT)
			continue;
		weight = wsest_block_weight(block, page);
		if (weight && *age >= donor->least)
			donor->age = *age;
		else if (counted && *age == WSEST_AGE_UNSEEN)
			*age = donor->age;

		if (choice->sampled[page / 64] >> page % 64 & 1)
			wsest_histogram_add(histogram, *age, wsest_block_kind(block, page),
					    counted * wsest_subset_weight(subset) - weight);
		else
			forget(block, histogram, page);
	}
	block->subset = subset;
	*block->choice = *choice;
	if (wsest_subset_is_exact(subset))
		free_choice(block);
}

/* The pages are one huge page now, which is as young as the youngest of them.  None was missed. */
void wsest_block_join(struct wsest_block *block, struct wsest_histogram *histogram,
		      struct wsest_changes *changes)
{
	u8 youngest = WSEST_AGE_ABSENT;

	for (unsigned int page = 0; page < WSEST_BLOCK_PAGES; page++)
		youngest = min(youngest, block->age[page]);
	for (unsigned int page = 0; page < WSEST_BLOCK_PAGES; page++)
		if (block->age[page] != youngest && block->age[page] != WSEST_AGE_ABSENT)
			wsest_block_set(block, histogram, changes, page, youngest,
					wsest_block_kind(block, page));
}

/* The kernel leaves no entry behind when it takes a file's page, yet the page keeps its age. */
static unsigned int kind_in_hole(const struct wsest_block *block, unsigned int page,
				 struct wsest_range zapped)
{
	const unsigned int kind = wsest_block_kind(block, page);

	if (block->age[page] == WSEST_AGE_ABSENT || (page >= zapped.start && page < zapped.end))
		return WSEST_FOUND_NOTHING;
	if (wsest_kind_in(kind, WSEST_SET_FILE))
		return WSEST_FILE_OUT;
	return wsest_kind_in(kind, WSEST_SET_SHMEM) ? WSEST_SHMEM_OUT : WSEST_FOUND_NOTHING;
}

static void unify_kinds(struct wsest_block *block)
{
	unsigned int kind = WSEST_KINDS;

	for (unsigned int page = 0; page < WSEST_BLOCK_PAGES; page++) {
		if (block->age[page] == WSEST_AGE_ABSENT || block->kinds[page] == kind)
			continue;
		if (kind != WSEST_KINDS)
			return;
		kind = block->kinds[page];
	}
	block->kind = kind == WSEST_KINDS ? WSEST_ANON : kind;
	free_kinds(block);
}

/**
 * wsest_block_reconcile() - take in which pages exist now, and what they are
 * @block: the block
 * @histogram: its histogram
 * @changes: the tick's record
 * @found: a kind or a WSEST_FOUND value for each page
 * @used: the pages used in this tick; the new ones among them are counted here
 * @zapped: holes in this range are the process's own doing
 */
void wsest_block_reconcile(struct wsest_block *block, struct wsest_histogram *histogram,
			   struct wsest_changes *changes, const u8 *found,
			   const unsigned long *used, struct wsest_range zapped)
{
	for (unsigned int page = 0; page < WSEST_BLOCK_PAGES; page++) {
		const unsigned int age = block->age[page];
		unsigned int kind = found[page];

		if (kind == WSEST_FOUND_HOLE)
			kind = kind_in_hole(block, page, zapped);
		if (kind == WSEST_FOUND_MOVING)
			continue;

		if (kind == WSEST_FOUND_NOTHING) {
			if (age != WSEST_AGE_ABSENT)
				wsest_block_drop(block, histogram, changes, page);
		} else if (age == WSEST_AGE_ABSENT) {
			if (used[page / 64] >> page % 64 & 1)
				wsest_block_use_page(block, histogram, changes, page, kind);
			else
				wsest_block_set(block, histogram, changes, page, WSEST_AGE_UNSEEN,
						kind);
			changes->appeared += wsest_block_weight(block, page);
		} else if (kind != wsest_block_kind(block, page)) {
			changes->unshared |= wsest_kind_side(wsest_block_kind(block, page)) ==
					     WSEST_SHARED;
			wsest_block_set(block, histogram, changes, page, age, kind);
			changes->appeared += wsest_block_weight(block, page);
		}
	}
	if (block->kinds)
		unify_kinds(block);
}

/* How many pages were used, of any side and age. */
u64 wsest_changes_used(const struct wsest_changes *changes)
{
	u64 pages = 0;

	for (unsigned int side = 0; side < WSEST_SIDES; side++)
		for (unsigned int age = 0; age < WSEST_AGE_CODES; age++)
			pages += changes->used[side][age];
	return pages;
}
