// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "base/stats.h"
#include "target/figures.h"

/* Traffic that no page table shows is worth a caveat from this size per window... */
#define MIN_FILE_IO_PAGES (SZ_4M / PAGE_SIZE)
#define MIN_TRANSIENT_PAGES (SZ_1M / PAGE_SIZE)
/* ...and from this fraction of the working set. */
#define FILE_IO_SHARE 4
#define TRANSIENT_SHARE 50

/* Link new members, without sampling. */
void wsest_sample_follow(struct wsest_target *target)
{
	mutex_lock(&target->lock);
	wsest_members_update(&target->members,
			     target->started + target->counters.clocks[WSEST_WALL]);
	if (target->members.scope.pid)
		wsest_process_comm(target->members.scope.pid, target->command);
	mutex_unlock(&target->lock);
}

/* Between its last user's going and its release, a space still has a sample to give. */
static bool is_dying(const struct wsest_space *space)
{
	return !atomic_read(&wsest_space_mm(space)->mm_users) && !READ_ONCE(space->released);
}

/* Return: the most CPU time that one member has used since the last sample. */
static u64 sample_spaces(struct wsest_target *target, u64 now)
{
	const bool at_exit = target->inbox.at_exit;
	struct wsest_link *link;
	u64 cpu_ns = 0;

	/* Only this thread changes the list, so it needs no lock to read it. */
	wsest_for_each_link(link, &target->members) {
		if (!link->retired || at_exit)
			cpu_ns = max(cpu_ns,
				     wsest_space_sample(link, now, wsest_target_interval(target)));
		link->spent = link->retired && !(at_exit && is_dying(link->space));
		cond_resched();
	}
	return cpu_ns;
}

/* The first walk: after it, every use counts. */
void wsest_sample_prime(struct wsest_target *target, struct wsest_sample *sample)
{
	wsest_sample_follow(target);
	sample_spaces(target, target->started);

	mutex_lock(&target->lock);
	wsest_totals_add_up(&target->totals, &target->members, &target->window, &target->ages,
			    &sample->scratch);
	mutex_unlock(&target->lock);
}

static void close_shared_tick(struct wsest_inbox *inbox, u64 now)
{
	if (!inbox->shared)
		return;
	mutex_lock(&inbox->lock);
	wsest_histogram_extend(&inbox->shared->map.histogram, now, 0);
	mutex_unlock(&inbox->lock);
}

/* Empty the inbox into @sample, with each use of a shared page counted once. */
static void collect(struct wsest_target *target, struct wsest_sample *sample)
{
	struct wsest_inbox *const inbox = &target->inbox;
	struct wsest_frames *const shared = inbox->shared;

	mutex_lock(&inbox->lock);
	sample->news = inbox->news;
	sample->tally = inbox->tally[WSEST_PRIVATE];
	if (shared && inbox->window.clock == WSEST_WALL)
		wsest_tally_add(&sample->tally, &shared->map.histogram, &shared->changes,
				WSEST_SHARED, &inbox->window);
	else
		wsest_tally_merge(&sample->tally, &inbox->tally[WSEST_SHARED],
				  target->totals.distinct);

	if (shared) {
		if (shared->changes.lost)
			__set_bit(WSEST_CAVEAT_METADATA_LIMIT, &sample->news.caveats);
		wsest_frames_advance(shared);
	}
	memset(inbox->tally, 0, sizeof(inbox->tally));
	inbox->news = (struct wsest_news){};
	mutex_unlock(&inbox->lock);
}

/* Whether @pages in @elapsed, kept up for a window, would matter beside the working set. */
static bool matters(const struct wsest_target *target, u64 pages, u64 elapsed, u64 least, u64 share)
{
	const u64 span = min(target->window.length, max_t(u64, elapsed, NSEC_PER_SEC));

	return mul_u64_u64_div_u64(pages, span, max(elapsed, 1ULL)) >
	       max(least, wsest_target_wss(target) / share);
}

/* An event taints the figures until it has left the window. */
static void raise_caveats(struct wsest_target *target, struct wsest_news *news, u64 elapsed)
{
	const u64 unseen_io = news->written_bytes + (target->members.cache ? 0 : news->read_bytes);
	unsigned int caveat;

	if (matters(target, unseen_io >> PAGE_SHIFT, elapsed, MIN_FILE_IO_PAGES, FILE_IO_SHARE))
		__set_bit(WSEST_CAVEAT_FILE_IO, &news->caveats);
	if (matters(target, news->transient_pages, elapsed, MIN_TRANSIENT_PAGES, TRANSIENT_SHARE))
		__set_bit(WSEST_CAVEAT_TRANSIENT_MEMORY, &news->caveats);

	for_each_set_bit(caveat, &news->caveats, WSEST_CAVEATS) {
		/* The canary is looked at once a second. */
		const u64 least = caveat == WSEST_CAVEAT_OTHER_READER ? 3 * NSEC_PER_SEC : 0;

		for (unsigned int clock = 0; clock < WSEST_CLOCKS; clock++)
			target->caveat_ends[caveat][clock] =
				target->counters.clocks[clock] + max(target->window.length, least);
	}
}

static void add_counters(struct wsest_counters *counters, const struct wsest_sample *sample)
{
	counters->missing += sample->tally.missing;
	counters->dropped += sample->tally.dropped;
	counters->born += sample->tally.born;
	counters->discovered += sample->tally.discovered;
	counters->read_bytes += sample->news.read_bytes;
	counters->written_bytes += sample->news.written_bytes;
}

/* The page cache competes for the same memory, so the miss-ratio curve includes it. */
static void update_mrc(struct wsest_target *target, struct wsest_sample *sample)
{
	struct wsest_profile *const lru[WSEST_SIDES] = { &target->lru, &target->lru };
	const struct wsest_page_cache *const cache = target->members.cache;

	sample->part = sample->tally;
	if (cache && cache->map.histogram.count) {
		wsest_tally_add(&sample->part, &cache->map.histogram, &cache->changes, WSEST_SHARED,
				&target->window);
		target->counters.cache_discovered += sample->part.born - sample->tally.born;
	}
	wsest_mrc_add(&target->mrc, &target->lru, &sample->part);

	target->lru = target->ages;
	if (cache) {
		wsest_profile_add(lru, &cache->map.histogram, &target->window);
		if (cache->changes.lost)
			__set_bit(WSEST_CAVEAT_METADATA_LIMIT, &sample->news.caveats);
	}
}

/* Pages in the profile that were used within @window, in proportion within a step. */
static u64 pages_within(const struct wsest_profile *ages, u64 unit, u64 window)
{
	u64 pages = 0;

	for (unsigned int step = 0; step < WSEST_STEPS; step++) {
		const struct wsest_span span = { wsest_scale_edge(step) * unit,
						 wsest_scale_edge(step + 1) * unit };

		if (span.near >= window)
			break;
		pages += wsest_span_within(span, ages->pages[step], window);
	}
	return pages;
}

static bool detect_phase(struct wsest_target *target, const struct wsest_snapshot *now)
{
	const struct wsest_window *const window = &target->window;
	const struct wsest_snapshot *const then = wsest_lookback_before(
		&target->lookback, now->time, wsest_phase_distance(window->length, target->period));
	u64 apart;

	/* The earlier working set must have had a whole window too. */
	if (!then || then->clock < window->length)
		return false;
	apart = now->clock - then->clock;
	return wsest_phase_update(&target->phase, then, now,
				  pages_within(&target->ages, window->unit,
					       apart + window->length));
}

static void write_history(struct wsest_target *target)
{
	const struct wsest_snapshot mark = wsest_target_snapshot(target);
	const bool phase_change = detect_phase(target, &mark);
	const u64 rss = wsest_target_rss(target);

	target->missing_per_s =
		wsest_lookback_missing_per_s(&target->lookback, &mark, target->window.length);
	wsest_lookback_add(&target->lookback, &mark, target->window.length);
	target->peak_wss = max(target->peak_wss, mark.wss_pages);
	target->peak_rss = max(target->peak_rss, rss);

	wsest_history_add(
		&target->history,
		&(struct wsest_row){
			.time_ms = mark.time / NSEC_PER_MSEC,
			.wss_pages = min_t(u64, mark.wss_pages, U32_MAX),
			.rss_pages = min_t(u64, rss, U32_MAX),
			.missing_per_s = min_t(u64, target->missing_per_s, U32_MAX),
			.window_ms = min_t(u64, target->window.length / NSEC_PER_MSEC, U32_MAX),
			.similarity = target->phase.similarity,
			.phase_change = phase_change,
		});
}

static void figure(struct wsest_target *target, struct wsest_sample *sample, u64 now, u64 cpu_ns,
		   bool stretched)
{
	u64 *const clocks = target->counters.clocks;
	const u64 elapsed = now - target->started - clocks[WSEST_WALL];
	const u64 before_ms = clocks[target->window.clock] / NSEC_PER_MSEC;

	clocks[WSEST_WALL] += elapsed;
	clocks[WSEST_CPU] += cpu_ns;
	close_shared_tick(&target->inbox, now);
	if (target->members.cache)
		wsest_page_cache_sample(target->members.cache, now, cpu_ns, target->window.length);
	wsest_totals_add_up(&target->totals, &target->members, &target->window, &target->ages,
			    &sample->scratch);

	collect(target, sample);
	add_counters(&target->counters, sample);
	wsest_curve_add(&target->curve, &target->ages, &sample->tally,
			clocks[target->window.clock] / NSEC_PER_MSEC - before_ms);
	update_mrc(target, sample);
	if (stretched)
		__set_bit(WSEST_CAVEAT_STRETCHED, &sample->news.caveats);
	raise_caveats(target, &sample->news, elapsed);
	write_history(target);

	if (target->settings.adaptive)
		wsest_target_adapt(target,
				   wsest_auto_window_adapt(target->controller, &sample->tally,
							   &target->window,
							   wsest_target_wss(target), elapsed));
	wsest_stat_add(WSEST_STAT_SAMPLES, 1);
}

/**
 * wsest_sample_take() - take a sample
 * @target: the target
 * @sample: scratch space
 * @now: the sample's time
 * @stretched: it comes later than the interval asks
 *
 * Return: false once the target has no members and can get none.
 */
bool wsest_sample_take(struct wsest_target *target, struct wsest_sample *sample, u64 now,
		       bool stretched)
{
	struct wsest_members *const members = &target->members;
	u64 cpu_ns;

	wsest_sample_follow(target);
	cpu_ns = sample_spaces(target, now);

	/* Those that have left count one last time only if they were sampled as they left. */
	mutex_lock(&target->lock);
	if (!target->inbox.at_exit)
		wsest_members_reap(members);
	if (!wsest_members_gone(members))
		figure(target, sample, now, cpu_ns, stretched);
	wsest_members_reap(members);
	target->exited = wsest_members_gone(members);
	mutex_unlock(&target->lock);

	wake_up_interruptible_all(&target->readers);
	return !target->exited;
}
