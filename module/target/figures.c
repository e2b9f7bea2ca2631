// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "base/stats.h"
#include "target/figures.h"
#include "target/page_cache.h"

/* Traffic that no page table shows gets a caveat from this many pages in a window. */
#define MIN_FILE_IO_PAGES (SZ_4M / PAGE_SIZE)
#define MIN_TRANSIENT_PAGES (SZ_1M / PAGE_SIZE)
/* It must also be at least one part in this many of the working set. */
#define FILE_IO_SHARE 4
#define TRANSIENT_SHARE 50

/* Make the totals of this sample the target's current ones. */
void wsest_figures_take_totals(struct wsest_target *target, struct wsest_sample *sample)
{
	lockdep_assert_held(&target->lock);

	/* Someone may have written a setting while the members were being sampled. */
	if (!wsest_window_equal(&sample->adder.window, &target->window)) {
		wsest_target_recount(target, &sample->scratch);
		return;
	}
	target->figures.totals = sample->adder.totals;
	wsest_profile_copy(&target->curves.ages, &sample->ages);
	wsest_target_count_cache(target);
}

/*
 * Most causes are weighed by what they did since the last sample.  Another reader takes a few
 * uses each time, which add up over the window.
 */
static unsigned long weigh_doubts(struct wsest_target *target, const struct wsest_turn *turn,
				  u64 elapsed)
{
	struct wsest_doubts *const doubts = &target->inbox.doubts;
	u64 *const hidden = &doubts->pages[WSEST_CAVEAT_OTHER_READER];
	const u64 window = target->window.length;
	unsigned long caveats;

	target->figures.counters.hidden += *hidden;
	*hidden += target->figures.lately_hidden;
	doubts->pages[WSEST_CAVEAT_METADATA_LIMIT] += turn->starved_pages;
	doubts->pages[WSEST_CAVEAT_SHORT_LIVED] += target->links.unseen_pages;
	caveats = wsest_doubts_weigh(doubts, wsest_target_wss(target));
	/* Once raised, the caveat lasts for a window by itself. */
	target->figures.lately_hidden =
		caveats & BIT(WSEST_CAVEAT_OTHER_READER) ?
			0 :
			mul_u64_u64_div_u64(*hidden, wsest_growth(window, elapsed), window);
	*doubts = (struct wsest_doubts){};
	target->links.unseen_pages = 0;
	return caveats;
}

/*
 * Empty the inbox into @sample, with each use of a shared page counted once.
 * Return: the faults whose pages no sample saw.
 */
static u64 empty_inbox(struct wsest_target *target, struct wsest_sample *sample, u64 elapsed)
{
	struct wsest_inbox *const inbox = &target->inbox;
	struct wsest_frames *const frames = inbox->frames;
	u64 transient_pages;

	wsest_tally_clear(&sample->tally);
	mutex_lock(&inbox->lock);
	wsest_tally_merge(&sample->tally, &inbox->tally[WSEST_PRIVATE], WSEST_WHOLE);
	if (!frames || inbox->window.clock != WSEST_WALL)
		wsest_tally_merge(&sample->tally, &inbox->tally[WSEST_SHARED],
				  target->figures.totals.distinct);
	else if (frames->changed)
		wsest_tally_add(&sample->tally, &frames->map.histogram, &frames->changes,
				WSEST_SHARED, &inbox->window);

	if (frames) {
		if (frames->changed && frames->changes.lost)
			sample->turn.caveats |= BIT(WSEST_CAVEAT_METADATA_LIMIT);
		wsest_frames_advance(frames);
	}
	for (unsigned int side = 0; side < WSEST_SIDES; side++)
		wsest_tally_clear(&inbox->tally[side]);
	sample->turn.caveats |= weigh_doubts(target, &sample->turn, elapsed);
	transient_pages = inbox->transient_pages;
	inbox->transient_pages = 0;
	target->figures.burst = target->members.at_exit ? inbox->burst_pages : 0;
	inbox->burst_pages = 0;
	mutex_unlock(&inbox->lock);
	return transient_pages;
}

static void count_bits(struct wsest_target *target, const struct wsest_turn *turn, u64 elapsed)
{
	struct wsest_inbox *const inbox = &target->inbox;
	u64 paid_for;

	mutex_lock(&inbox->lock);
	target->figures.counters.bits += inbox->bits;
	paid_for = inbox->bits - inbox->old_bits;
	inbox->bits = 0;
	inbox->old_bits = 0;
	mutex_unlock(&inbox->lock);

	wsest_bit_budget_finish(&target->links.bit_budget, paid_for, turn->busy_ns, elapsed,
				target->figures.counters.clocks[WSEST_WALL]);
	target->figures.bits_per_cpu_s = wsest_bit_budget_bits_per_cpu_s(&target->links.bit_budget);
}

/* Whether @pages in @elapsed, kept up for a window, would matter beside the working set. */
static bool matters(const struct wsest_target *target, u64 pages, u64 elapsed, u64 least,
		    u64 one_in)
{
	const u64 span = min(target->window.length, max_t(u64, elapsed, NSEC_PER_SEC));

	return pages && mul_u64_u64_div_u64(pages, span, max(elapsed, 1ULL)) >
				max(least, wsest_target_wss(target) / one_in);
}

/* The caveats for traffic in the last @elapsed ns that no page table showed. */
static unsigned long unseen_traffic(const struct wsest_target *target, u64 transient_pages,
				    u64 elapsed)
{
	const u64 *const io_bytes = target->links.io_bytes;
	const u64 unseen_io =
		io_bytes[WSEST_WRITTEN] + (target->members.cache ? 0 : io_bytes[WSEST_READ]);
	unsigned long caveats = 0;

	if (matters(target, unseen_io >> PAGE_SHIFT, elapsed, MIN_FILE_IO_PAGES, FILE_IO_SHARE))
		caveats |= BIT(WSEST_CAVEAT_FILE_IO);
	if (matters(target, transient_pages, elapsed, MIN_TRANSIENT_PAGES, TRANSIENT_SHARE))
		caveats |= BIT(WSEST_CAVEAT_TRANSIENT_MEMORY);
	return caveats;
}

static void raise_caveats(struct wsest_target *target, unsigned long caveats)
{
	unsigned int caveat;

	for_each_set_bit(caveat, &caveats, WSEST_CAVEATS)
		for (unsigned int clock = 0; clock < WSEST_CLOCKS; clock++)
			target->figures.caveat_ends[caveat][clock] =
				target->figures.counters.clocks[clock] +
				wsest_caveat_lifetime(caveat, target->window.length);
}

static void add_counters(struct wsest_target *target, const struct wsest_sample *sample)
{
	struct wsest_counters *const counters = &target->figures.counters;

	counters->missing += sample->tally.missing;
	counters->dropped += sample->tally.dropped;
	counters->born += sample->tally.born;
	counters->discovered += sample->tally.discovered;
	for (unsigned int way = 0; way < WSEST_DIRECTIONS; way++) {
		counters->io_bytes[way] += target->links.io_bytes[way];
		target->links.io_bytes[way] = 0;
	}
}

/* The page cache competes for the same memory, so the miss-ratio curve includes it. */
static void update_mrc(struct wsest_target *target, struct wsest_sample *sample)
{
	struct wsest_profile *const lru[WSEST_SIDES] = { &target->curves.lru, &target->curves.lru };
	const struct wsest_page_cache *const cache = target->members.cache;

	if (cache) {
		sample->with_cache = sample->tally;
		wsest_tally_add(&sample->with_cache, &cache->map.histogram, &cache->changes,
				WSEST_SHARED, &target->window);
		target->figures.counters.cache_discovered +=
			sample->with_cache.born - sample->tally.born;
		target->figures.counters.cache_reread = cache->reread;
	}
	wsest_mrc_add(&target->curves.mrc, &target->curves.lru,
		      cache ? &sample->with_cache : &sample->tally);

	wsest_profile_copy(&target->curves.lru, &target->curves.ages);
	if (cache) {
		wsest_profile_add(lru, &cache->map.histogram, &target->window);
		if (cache->changes.lost)
			sample->turn.caveats |= BIT(WSEST_CAVEAT_METADATA_LIMIT);
	}
}

static bool detect_phase(struct wsest_target *target, const struct wsest_snapshot *now)
{
	const struct wsest_window *const window = &target->window;
	const struct wsest_snapshot *const then =
		wsest_lookback_before(&target->timeline.lookback, now->time,
				      wsest_phase_distance(window->length, target->sampler.period));
	u64 apart;

	/* The earlier working set must have had a whole window too. */
	if (!then || then->clock < window->length)
		return false;
	apart = now->clock - then->clock;
	return wsest_phase_update(&target->timeline.phase, then, now,
				  wsest_profile_within(&target->curves.ages, window->unit,
						       apart + window->length));
}

/* The working set may have been larger between two samples than at either. */
static void update_peak(struct wsest_target *target)
{
	const u64 pages = wsest_target_wss(target) + target->figures.burst;

	if (pages > target->figures.peaks.wss) {
		target->figures.peaks.wss = pages;
		target->figures.peaks.burst = target->figures.burst;
	}
	target->figures.peaks.bound =
		max(target->figures.peaks.bound, pages + target->links.largest_unseen);
	target->links.largest_unseen = 0;
}

static void write_history(struct wsest_target *target)
{
	const u64 margin = min_t(u64, target->figures.totals.margin, U32_MAX);
	const unsigned int margin_shift = fls64(margin >> 15);
	const struct wsest_snapshot snapshot = wsest_target_snapshot(target);
	const bool phase_change = detect_phase(target, &snapshot);
	const u64 rss = wsest_target_rss(target);

	target->figures.missing_per_s = wsest_lookback_missing_per_s(
		&target->timeline.lookback, &snapshot, target->window.length);
	wsest_lookback_add(&target->timeline.lookback, &snapshot, target->window.length);
	target->figures.peaks.rss = max(target->figures.peaks.rss, rss);

	wsest_history_add(
		&target->timeline.history,
		&(struct wsest_row){
			.time_ms = snapshot.time / NSEC_PER_MSEC,
			.wss_pages = min_t(u64, snapshot.wss_pages, U32_MAX),
			.rss_pages = min_t(u64, rss, U32_MAX),
			.missing_per_s = min_t(u64, target->figures.missing_per_s, U32_MAX),
			.window_ms = min_t(u64, target->window.length / NSEC_PER_MSEC, U32_MAX),
			.margin = DIV_ROUND_UP_ULL(margin, 1U << margin_shift),
			.margin_shift = margin_shift,
			.similarity = target->timeline.phase.similarity,
			.phase_change = phase_change,
		});
}

/* Take in a sample whose members have been added up.  The caller is the target's sampler. */
void wsest_figures_update(struct wsest_target *target, struct wsest_sample *sample)
{
	struct wsest_turn *const turn = &sample->turn;
	u64 *const clocks = target->figures.counters.clocks;
	const u64 elapsed = turn->now - target->started - clocks[WSEST_WALL];
	const u64 before_ms = clocks[target->window.clock] / NSEC_PER_MSEC;
	u64 transient_pages;

	clocks[WSEST_WALL] += elapsed;
	clocks[WSEST_CPU] += turn->cpu_ns;
	if (target->members.scope.pid)
		wsest_process_comm(target->members.scope.pid, target->figures.command);
	if (target->members.cache)
		wsest_page_cache_sample(target->members.cache, turn->now, turn->cpu_ns,
					target->window.length);
	wsest_figures_take_totals(target, sample);

	transient_pages = empty_inbox(target, sample, elapsed);
	turn->caveats |= target->links.caveats | unseen_traffic(target, transient_pages, elapsed);
	target->links.caveats = 0;
	add_counters(target, sample);
	count_bits(target, turn, elapsed);
	wsest_curve_add(&target->curves.by_window, &target->curves.ages, &sample->tally,
			clocks[target->window.clock] / NSEC_PER_MSEC - before_ms);
	update_mrc(target, sample);
	raise_caveats(target, turn->caveats);
	update_peak(target);
	write_history(target);

	if (target->settings.adaptive)
		wsest_target_adapt(target,
				   wsest_auto_window_adapt(target->controller, &sample->tally,
							   &target->window,
							   wsest_target_wss(target), elapsed));
	wsest_stat_add(WSEST_STAT_SAMPLES, 1);
}
