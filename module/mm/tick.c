// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "base/caveat.h"
#include "base/compat.h"
#include "base/stats.h"
#include "mm/alias.h"
#include "mm/thin.h"
#include "mm/tick.h"
#include "mm/tracked_mm.h"
#include "pgtable/leaf.h"
#include "pgtable/search.h"

/*
 * The search can miss a table in use, chiefly when another reader has cleared its bit.
 * So a rolling scan also visits every table, once in this much time that the process is awake.
 */
#define ROLLING_PERIOD (60 * NSEC_PER_SEC)
/* It visits at most so many tables in that time, so that a large cold heap costs next to nothing. */
#define ROLLING_TABLES 512UL
#define CANARY_PERIOD NSEC_PER_SEC

/**
 * struct tick - scratch space, which a sleeping process does not hold
 * @tracked: the mm
 * @reader: for its mmap lock
 * @ran: the process may have used memory; otherwise only due tables are visited
 * @rule: which pages to sample
 * @donor: for pages that begin to count
 * @bits: how many were cleared
 * @visits: tables visited
 * @faults: page faults between the last tick and this one, or 0 if nothing was unmapped meanwhile
 * @visit: the current one
 * @search: the current batch
 * @changes: what has been found
 */
struct tick {
	struct wsest_mm *tracked;
	const struct wsest_reader *reader;
	bool ran;
	struct wsest_rule rule;
	struct wsest_donor donor;
	u64 bits;
	u64 visits;
	u64 faults;
	struct wsest_visit *visit;
	struct wsest_search search;
	struct wsest_changes changes;
};

/*
 * An entry that the kernel makes on its own, as when KSM merges a page or khugepaged
 * collapses some, is born accessed.  A page that is in use shows again at the next tick.
 */
static void ignore_remapped_pages(const struct tick *tick)
{
	struct wsest_visit *const visit = tick->visit;
	unsigned int page;

	for_each_set_bit(page, visit->used, WSEST_BLOCK_PAGES) {
		const bool known = visit->block->age[page] != WSEST_AGE_ABSENT;
		const u8 found = visit->found[page];

		if (known && found == wsest_block_kind(visit->block, page))
			continue;
		if (!tick->ran || (known && found == WSEST_MERGED))
			__clear_bit(page, visit->used);
	}
}

static void report_visit(const struct tick *tick)
{
	struct wsest_mm *const tracked = tick->tracked;
	struct wsest_watcher *watcher;

	if (tracked->frames)
		wsest_frames_note(tracked->frames, tick->visit, &tracked->map.histogram);
	wsest_for_each_watcher(watcher, tracked)
		if (watcher->counts && watcher->wants_frames)
			watcher->ops->visited(watcher, tick->visit);
}

static void update_ages(struct tick *tick, struct wsest_range zapped)
{
	struct wsest_histogram *const histogram = &tick->tracked->map.histogram;
	struct wsest_visit *const visit = tick->visit;
	struct wsest_block *const block = visit->block;

	/* Bits from before tracking began are of unknown age. */
	if (!tick->tracked->scan.primed)
		wsest_visit_clear_used(visit);
	else if (tick->tracked->thin.widening && visit->classify && block->choice)
		bitmap_and(visit->used, visit->used, visit->choice.counted, WSEST_BLOCK_PAGES);
	if (!visit->classify && !wsest_visit_found_use(visit))
		return;

	if (!tick->tracked->has_ages)
		tick->tracked->has_ages = wsest_visit_found_use(visit);
	wsest_block_catch_up(block, histogram->tick);
	if (visit->classify) {
		if (block->choice)
			wsest_block_choose(block, histogram, tick->rule.counted, &visit->choice,
					   &tick->donor);
		if (!tick->ran || wsest_mm_merged_pages(tick->tracked->mm))
			ignore_remapped_pages(tick);
		if (visit->huge)
			wsest_block_join(block, histogram, &tick->changes);
		wsest_block_reconcile(block, histogram, &tick->changes, visit->found, visit->used,
				      zapped);
	}
	if (wsest_block_may_share(block))
		report_visit(tick);
	wsest_block_use(block, histogram, &tick->changes, visit->used);
}

static void charge_visit(struct tick *tick)
{
	struct wsest_mm *const tracked = tick->tracked;
	const struct wsest_visit *const visit = tick->visit;

	tick->bits += visit->page_bits + visit->table_bits;
	if (wsest_thin_has_old_bits(tracked) || !(visit->page_bits || visit->table_bits) ||
	    !wsest_thinning_charge(&tracked->thin.state, visit->page_bits, visit->table_bits))
		return;
	tick->rule = wsest_thin_rule(tracked);
	wsest_age_map_invalidate_all(&tracked->map);
}

/* If there is no memory for its block, the table keeps its bits, for reclaim and for the next tick. */
static int visit_table(struct tick *tick, unsigned long index, bool searched, bool classify)
{
	struct wsest_age_map *const map = &tick->tracked->map;
	struct wsest_block *const block = wsest_age_map_get(map, index);
	struct wsest_visit *const visit = tick->visit;
	struct wsest_range zapped;
	int error;

	if (!block ||
	    (!wsest_subset_is_exact(tick->rule.counted) && !wsest_block_prepare_choice(block))) {
		tick->changes.lost = true;
		return 0;
	}
	error = wsest_reader_lock(tick->reader);
	if (error) {
		wsest_age_map_set_due(map, index, false);
		return error;
	}
	visit->index = index;
	visit->block = block;
	visit->searched = searched;
	visit->classify = wsest_age_map_take_due(map, index, block, &zapped) || classify;
	wsest_visit_table(tick->reader->mm, visit);
	wsest_reader_unlock(tick->reader);

	/* exit_mmap() may have emptied the table under us; keep the last true figures. */
	if (wsest_reader_outlived(tick->reader))
		return -ESRCH;
	update_ages(tick, zapped);

	tick->visits++;
	block->visited = map->histogram.tick;
	/* A thinned table's block stays though it has no page, or each use would make it anew. */
	if (!block->known && !visit->moving &&
	    !(block->choice && (!visit->classify || visit->occupied)))
		wsest_age_map_remove(map, index);
	else if (visit->again || visit->moving)
		wsest_age_map_set_due(map, index, visit->moving);
	charge_visit(tick);
	cond_resched();
	return 0;
}

/* Search one batch from *@cursor on, and visit it.  On error, *@cursor is where to go on. */
static int visit_batch(struct tick *tick, unsigned long *cursor, bool rolling)
{
	struct wsest_search *const search = &tick->search;
	int error = wsest_reader_lock(tick->reader);

	if (error)
		return error;
	search->next = *cursor;
	error = wsest_search_batch(tick->reader->mm, search);
	wsest_reader_unlock(tick->reader);

	for (unsigned int i = 0; i < search->count && !error; i++) {
		*cursor = search->tables[i];
		error = visit_table(tick, *cursor, !rolling, rolling);
	}
	if (!error)
		*cursor = search->next;
	cond_resched();
	return error;
}

/*
 * Visit the tables in use, from the cursor to the end of the address space, and rewind the cursor.
 */
static int visit_used(struct tick *tick)
{
	struct wsest_mm *const tracked = tick->tracked;
	int error = 0;

	tick->search.room = WSEST_SEARCH_BATCH;
	while (!error && tracked->scan.cursor != WSEST_SEARCH_END)
		error = visit_batch(tick, &tracked->scan.cursor, false);
	if (!error)
		tracked->scan.cursor = 0;
	return error;
}

static int visit_due(struct tick *tick)
{
	struct wsest_age_map *const map = &tick->tracked->map;
	struct wsest_block *block;
	unsigned long index;
	int error = 0;

	xa_for_each_marked(&map->blocks, index, block, WSEST_AGE_MAP_DUE) {
		if (block->visited != (u8)map->histogram.tick)
			error = visit_table(tick, index, false, false);
		if (error)
			break;
	}
	return error;
}

static int visit_rolling(struct tick *tick)
{
	struct wsest_mm *const tracked = tick->tracked;
	const struct wsest_bucket *const latest = tracked->map.histogram.buckets;
	const u64 elapsed = latest->end[WSEST_WALL] - latest->start[WSEST_WALL];

	tracked->scan.rolling_credit +=
		min_t(u64, elapsed, ROLLING_PERIOD / 8) * min(tracked->map.count, ROLLING_TABLES);
	tick->search.every = true;
	while (tracked->scan.rolling_credit >= ROLLING_PERIOD) {
		int error;

		tick->search.room = min_t(u64, tracked->scan.rolling_credit / ROLLING_PERIOD,
					  WSEST_SEARCH_BATCH);
		error = visit_batch(tick, &tracked->scan.rolling, true);
		if (error)
			return error;
		tracked->scan.rolling_credit -= tick->search.count * ROLLING_PERIOD;
		if (tracked->scan.rolling == WSEST_SEARCH_END) {
			tracked->scan.rolling = 0;
			tracked->scan.rolling_credit = 0;
		}
	}
	return 0;
}

/*
 * The canary is the page of the ELF header, which every process maps and none uses after its start.
 */
static unsigned long canary_address(const struct mm_struct *mm)
{
	const unsigned long *const wide = mm->saved_auxv;
	const u32 *const narrow = (const u32 *)wide;
	/* A 32-bit program's vector has 32-bit words, so its first key is no small number. */
	const bool compat = upper_32_bits(wide[0]);

	for (unsigned int i = 0; i + 1 < AT_VECTOR_SIZE; i += 2) {
		const unsigned long key = compat ? narrow[i] : wide[i];

		if (key == AT_PHDR)
			return (compat ? narrow[i + 1] : wide[i + 1]) & PAGE_MASK;
		if (key == AT_NULL)
			break;
	}
	return 0;
}

static void schedule_canary(struct wsest_mm *tracked, u64 now)
{
	if (now < tracked->scan.canary_due)
		return;
	/* We may have come in the middle of exec(), before the vector was written. */
	if (!tracked->scan.canary.address)
		WRITE_ONCE(tracked->scan.canary.address, canary_address(tracked->mm));
	wsest_age_map_set_due(&tracked->map, tracked->scan.canary.address >> WSEST_TABLE_SHIFT,
			      false);
	tracked->scan.canary_due = now + CANARY_PERIOD;
}

static void prepare_visits(struct tick *tick)
{
	struct wsest_mm *const tracked = tick->tracked;
	struct wsest_visit *const visit = tick->visit;
	const struct wsest_watcher *watcher;

	tick->rule = wsest_thin_rule(tracked);
	if (tracked->thin.guessed_until)
		tick->donor.least = wsest_histogram_age_at(&tracked->map.histogram,
							   tracked->thin.guessed_until);
	tick->donor.age = WSEST_AGE_UNSEEN;
	tick->search.rule = &tick->rule;
	tick->search.known = &tracked->map.blocks;
	visit->rule = &tick->rule;
	visit->canary = &tracked->scan.canary;
	visit->want_frames = tracked->frames;
	visit->want_ranks = tracked->frames && !wsest_subset_is_exact(tracked->frames->subset);
	wsest_for_each_watcher(watcher, tracked) {
		visit->want_frames |= watcher->wants_frames;
		visit->want_ranks |= !wsest_subset_is_exact(watcher->frame_subset);
	}
}

static int visit_tables(struct tick *tick)
{
	struct wsest_mm *const tracked = tick->tracked;
	int error = 0;

	if (tick->ran)
		schedule_canary(tracked, tracked->map.histogram.now[WSEST_WALL]);
	prepare_visits(tick);
	if (!tick->ran)
		return visit_due(tick);

	tick->search.every = wsest_thin_has_old_bits(tracked) || !tracked->map.count;
	/*
	 * An interrupted search goes on, or the highest tables might never get their turn.
	 * The lower ones then wait for the next tick, unless there will be none.
	 */
	if (tracked->scan.cursor && tick->reader->exiting)
		error = visit_used(tick);
	wsest_stat_add(WSEST_STAT_WALKS, 1);
	return error ?: visit_used(tick) ?: visit_due(tick) ?: visit_rolling(tick);
}

/* KVM, a GPU or an IOMMU that mirrors these page tables has a notifier too. */
static bool has_secondary_mmu(const struct wsest_mm *tracked)
{
	const struct wsest_subscriptions *const all = (void *)tracked->mm->notifier_subscriptions;
	const struct hlist_node *const ours = &tracked->events.notifier.hlist;
	const struct hlist_node *const first = READ_ONCE(all->list.first);

	return (first && first != ours) || READ_ONCE(ours->next) ||
	       READ_ONCE(all->has_interval_notifiers);
}

static bool may_have_left_frames(const struct wsest_histogram *histogram,
				 const struct wsest_changes *changes)
{
	for (unsigned int age = 0; age < histogram->count; age++)
		if (changes->dropped[WSEST_SHARED][age])
			return true;
	return changes->dropped[WSEST_SHARED][WSEST_AGE_UNSEEN] || changes->unshared;
}

/* Return: the page faults since the last call. */
static u64 count_faults(struct wsest_mm *tracked)
{
	const u64 before = tracked->owner.faults.minor + tracked->owner.faults.major;

	wsest_process_faults(tracked->owner.pid, &tracked->owner.faults);
	return wsest_growth(tracked->owner.faults.minor + tracked->owner.faults.major, before);
}

/*
 * DAMON tests pages whether they are used or not, so it erases the same fraction
 * of the uses as it tests of the memory.
 * A page that is used in nearly every tick soon shows again, and loses nothing.
 * Return: about how many pages lost their place in the working set when @tested were tested.
 */
static u64 lost_to_other_reader(const struct tick *tick, u64 tested)
{
	const u64 resident = wsest_pages_sum(&tick->tracked->map.histogram.all, WSEST_SET_RESIDENT);
	u64 returned = wsest_changes_used(&tick->changes);

	/* Nearly all pages were tested, so too few are left to compare them with. */
	if (tested >= resident - resident / 8)
		return tested;
	for (unsigned int side = 0; side < WSEST_SIDES; side++)
		returned = wsest_growth(returned,
					tick->changes.used[side][1] + tick->changes.used[side][2]);
	return mul_u64_u64_div_u64(returned, tested, resident - tested);
}

static void collect_doubts(const struct tick *tick, bool lost, u64 pages[WSEST_CAVEATS])
{
	static const u8 caveat_of[WSEST_LOSSES] = {
		[WSEST_LOSS_OTHER_READER] = WSEST_CAVEAT_OTHER_READER,
		[WSEST_LOSS_RECLAIM] = WSEST_CAVEAT_RECLAIM,
		[WSEST_LOSS_REMAPPED] = WSEST_CAVEAT_REMAPPED,
	};
	struct wsest_mm *const tracked = tick->tracked;

	for (unsigned int loss = 0; loss < WSEST_LOSSES; loss++)
		pages[caveat_of[loss]] = atomic_long_xchg(&tracked->events.lost_pages[loss], 0);
	if (pages[WSEST_CAVEAT_OTHER_READER])
		pages[WSEST_CAVEAT_OTHER_READER] =
			lost_to_other_reader(tick, pages[WSEST_CAVEAT_OTHER_READER]);
	if (lost)
		pages[WSEST_CAVEAT_METADATA_LIMIT] = wsest_mm_pages_at_stake(tracked);
	if (tick->search.shared_tables)
		pages[WSEST_CAVEAT_SHARED_TABLES] = wsest_mm_pages_at_stake(tracked);
	if (has_secondary_mmu(tracked))
		pages[WSEST_CAVEAT_SECONDARY_MMU] = wsest_mm_pages_at_stake(tracked);
	if (tracked->scan.canary.tripped)
		pages[WSEST_CAVEAT_OTHER_READER] = wsest_mm_pages_at_stake(tracked);
	tracked->scan.canary.tripped = false;
}

/*
 * How many page faults this tick can account for.  Each new page took one.  So did each use,
 * on a processor that leaves it to the kernel to set the accessed bit.
 */
static u64 explained_faults(const struct tick *tick)
{
	const struct wsest_subset subset = tick->rule.counted;
	/* Thinning may miss this many new pages in a row. */
	const u64 unseen = subset.tables ? WSEST_BLOCK_PAGES << subset.tables :
					   wsest_subset_weight(subset) - 1;

	return 2 * unseen + max(tick->changes.appeared, wsest_arch_hardware_sets_bits() ?
								0 :
								wsest_changes_used(&tick->changes));
}

static void collect_unmapped(struct wsest_mm *tracked, struct wsest_tick_report *report)
{
	const unsigned long resident = get_mm_rss(tracked->mm);

	report->shrunk_pages =
		wsest_growth(xchg(&tracked->events.unmapped.peak_resident, 0), resident);
	report->unmapped_uses = atomic_long_xchg(&tracked->events.unmapped.accessed, 0);
	/* A new process runs before its notifier is there, but the kernel has kept its peak. */
	if (tracked->scan.primed && tracked->map.histogram.tick == 1) {
		report->shrunk_pages = wsest_growth(get_mm_hiwater_rss(tracked->mm), resident);
		report->unmapped_uses = report->shrunk_pages;
	}
}

static void report_tick(const struct tick *tick)
{
	struct wsest_mm *const tracked = tick->tracked;
	const struct wsest_histogram *const histogram = &tracked->map.histogram;
	struct wsest_tick_report report = {
		.histogram = { histogram, histogram },
		.changes = { &tick->changes, &tick->changes },
		.bits = tick->bits,
		.old_bits = wsest_thin_has_old_bits(tracked),
		.transient_pages = wsest_growth(tick->faults, explained_faults(tick)),
		.left_frames = may_have_left_frames(histogram, &tick->changes),
	};
	struct wsest_watcher *watcher;

	if (tracked->frames) {
		report.histogram[WSEST_SHARED] = &tracked->frames->map.histogram;
		report.changes[WSEST_SHARED] = &tracked->frames->changes;
		if (report.left_frames)
			wsest_frames_doubt(tracked->frames);
	}
	if (READ_ONCE(tracked->events.sample_at_exit))
		collect_unmapped(tracked, &report);
	collect_doubts(tick, tick->changes.lost || report.changes[WSEST_SHARED]->lost,
		       report.doubts.pages);

	wsest_for_each_watcher(watcher, tracked) {
		watcher->demand +=
			tracked->thin.state.tick.page_bits + tracked->thin.state.tick.table_bits;
		watcher->ops->ticked(watcher, &report);
	}
}

static int begin_tick(struct tick *tick, u64 now, u64 cpu_ns)
{
	struct wsest_mm *const tracked = tick->tracked;
	struct wsest_histogram *const histogram = &tracked->map.histogram;
	/* If this tick cannot see what was used, it must not make any page older. */
	const int error = wsest_reader_lock(tick->reader);

	if (error)
		return error;
	wsest_reader_unlock(tick->reader);

	if (!tracked->frames && wsest_alias_found(tracked, tick->reader, now)) {
		tracked->frames = wsest_frames_create(histogram);
		tick->changes.lost = !tracked->frames;
		if (tracked->frames)
			wsest_age_map_invalidate_all(&tracked->map);
	}
	if (!wsest_histogram_advance(histogram))
		return -ENOMEM;
	wsest_histogram_extend(histogram, now, histogram->now[WSEST_CPU] + cpu_ns);
	wsest_thin_begin_tick(tracked);
	if (tracked->frames) {
		if (!wsest_subset_equal(tracked->frames->subset, tracked->thin.state.counted)) {
			wsest_frames_restart(tracked->frames, tracked->thin.state.counted);
			wsest_age_map_invalidate_shared(&tracked->map);
		}
		wsest_frames_advance(tracked->frames);
		wsest_histogram_extend(&tracked->frames->map.histogram, now,
				       histogram->now[WSEST_CPU]);
	}
	return 0;
}

/**
 * wsest_mm_tick() - take a tracked mm's accessed bits, age its pages, and tell its watchers
 * @tracked: the mm, attached and locked
 * @reader: for its mmap lock
 * @now: the wall clock
 * @activity: its owner's, now
 * @ran: the process may have used memory; otherwise only due tables are visited
 *
 * If the tick cannot begin, the clocks stay put, and the next covers this time too.
 * The tables that it does not reach keep their bits until then.
 *
 * Return: 0 if it is complete; -ENOMEM; or an error of wsest_reader_lock().
 */
int wsest_mm_tick(struct wsest_mm *tracked, const struct wsest_reader *reader, u64 now,
		  const struct wsest_activity *activity, bool ran)
{
	const gfp_t flags = GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN;
	struct wsest_visit *const visit = kmalloc(sizeof(*visit), flags);
	struct tick *const tick = kzalloc(sizeof(*tick), flags);
	int error = -ENOMEM;

	lockdep_assert_held(&tracked->lock);

	if (!visit || !tick)
		goto out;
	tick->tracked = tracked;
	tick->reader = reader;
	tick->ran = ran;
	tick->visit = visit;
	error = begin_tick(tick, now,
			   wsest_growth(activity->cpu_ns, tracked->owner.activity.cpu_ns));
	if (error)
		goto out;
	tracked->owner.activity = *activity;
	tracked->owner.alone = activity->mm == tracked->mm &&
			       atomic_read(&tracked->mm->mm_users) <= activity->threads;

	if (xchg(&tracked->events.zapped, false))
		tick->faults = count_faults(tracked);
	error = visit_tables(tick);
	/* The page of a fault during the visits may show in this tick or the next, so neither counts it. */
	count_faults(tracked);
	if (tick->bits && !reader->exiting)
		wsest_arch_flush(tracked->mm);
	wsest_stat_add(WSEST_STAT_TABLES_VISITED, tick->visits);
	if (wsest_thinning_is_on(&tracked->thin.state) && !wsest_reader_outlived(reader))
		wsest_thin_count_resident(tracked);
	report_tick(tick);

	wsest_thin_end_tick(tracked, tick->bits, !error && ran);
	tracked->scan.primed |= !error;
	if (!error && tick->changes.lost)
		error = -ENOMEM;
out:
	kfree(tick);
	kfree(visit);
	return error;
}
