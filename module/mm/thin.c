// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>

#include "mm/thin.h"
#include "mm/tracked_mm.h"

/* A survey of the variance is kept for this long, unless the working set changes much. */
#define SURVEY_VALID_NS (4 * NSEC_PER_SEC)
/* A survey reads every block, so even then the next one waits this long for each block. */
#define SURVEY_PAUSE_NS (500 * NSEC_PER_USEC)

/* Widening looks at every table twice: to sample the new pages, and to begin counting them. */
#define WIDENING_TICKS 2

/* Whether the bits that a tick finds were set before their pages were sampled, at any time. */
bool wsest_thin_has_old_bits(const struct wsest_mm *tracked)
{
	return !tracked->scan.primed || tracked->thin.widening;
}

struct wsest_rule wsest_thin_rule(const struct wsest_mm *tracked)
{
	return (struct wsest_rule){ tracked->seed, tracked->thin.state.counted,
				    tracked->thin.state.sampled, tracked->scan.canary.address };
}

/* Return: the bits a second that the most generous watcher allows, or 0 if one wants every page. */
static u64 allowance(const struct wsest_mm *tracked, u64 wall, u64 cpu)
{
	const struct wsest_watcher *watcher;
	u64 most = 0;

	wsest_for_each_watcher(watcher, tracked) {
		const u64 per_cpu = watcher->terms->bits_per_cpu_s;
		u64 bits = READ_ONCE(watcher->terms->bits_per_s);

		if (!bits)
			return 0;
		if (per_cpu)
			bits = min(bits, wall && cpu > wall ?
						 mul_u64_u64_div_u64(per_cpu, cpu, wall) :
						 per_cpu);
		most = max(most, DIV64_U64_ROUND_UP(bits, READ_ONCE(watcher->terms->divisor)));
	}
	return most;
}

/* The first watcher has come, and the ages begin at @now. */
void wsest_thin_start(struct wsest_mm *tracked, u64 now)
{
	const bool thin_at_once = !tracked->scan.primed && allowance(tracked, 0, 0);

	memset(&tracked->thin, 0, sizeof(tracked->thin));
	tracked->thin.began = now;
	wsest_thinning_start(&tracked->thin.state, now, thin_at_once ? get_mm_rss(tracked->mm) : 0);
	if (wsest_thinning_is_on(&tracked->thin.state))
		tracked->thin.first_walk_left = WIDENING_TICKS;
}

/* The kernel counts hugetlb pages apart, and does not say which of them are shared. */
void wsest_thin_count_resident(struct wsest_mm *tracked)
{
	const u64 hugetlb = wsest_mm_hugetlb_pages(tracked);
	const u64 shared = min(hugetlb, tracked->map.histogram.all.of[WSEST_SHMEM_HUGE]);
	u64 *const resident = tracked->thin.resident;

	resident[WSEST_CLASS_ANON] = get_mm_counter(tracked->mm, MM_ANONPAGES) + hugetlb - shared;
	resident[WSEST_CLASS_FILE] = get_mm_counter(tracked->mm, MM_FILEPAGES);
	resident[WSEST_CLASS_SHMEM] = get_mm_counter(tracked->mm, MM_SHMEMPAGES) + shared;
}

/* Each block takes up the new subset at its next visit. */
static void widen(struct wsest_mm *tracked)
{
	tracked->thin.widening = true;
	tracked->scan.cursor = 0;
	wsest_age_map_invalidate_all(&tracked->map);
}

/*
 * Whether the subset's new pages may begin to count.  They must have been sampled for the longest
 * window of any watcher, or else for as long as the others had been when the new ones came.
 */
static bool is_warm(const struct wsest_mm *tracked, u64 now)
{
	const u64 since = tracked->thin.sampled_since;
	const struct wsest_watcher *watcher;
	u64 window = 0;

	wsest_for_each_watcher(watcher, tracked)
		window = max(window, READ_ONCE(watcher->terms->window));
	return now - since >= min(window, since - tracked->thin.began);
}

/* The histogram has begun the tick. */
void wsest_thin_begin_tick(struct wsest_mm *tracked)
{
	const struct wsest_bucket *const tick = tracked->map.histogram.buckets;
	const u64 now = tick->end[WSEST_WALL], wall = now - tick->start[WSEST_WALL];
	struct wsest_thinning *const thinning = &tracked->thin.state;
	const u64 bits = allowance(tracked, wall, tick->end[WSEST_CPU] - tick->start[WSEST_CPU]);
	bool warmed;

	wsest_thinning_begin_tick(thinning, now, wall, bits);
	if (!bits && !wsest_subset_is_exact(thinning->sampled)) {
		thinning->sampled = WSEST_EXACT;
		widen(tracked);
	}
	/* A target that must be exact cannot wait for the windows of others. */
	warmed = wsest_thinning_is_warming(thinning) && !tracked->thin.widening &&
		 (!bits || is_warm(tracked, now));
	if (warmed) {
		tracked->thin.guessed_until = tracked->thin.sampled_since;
		tracked->thin.guessed_from = thinning->counted;
		thinning->counted = thinning->sampled;
		wsest_age_map_invalidate_all(&tracked->map);
	}
	tracked->thin.in_first_walk = tracked->thin.first_walk_left &&
				      (tracked->thin.widening || warmed);
	tracked->thin.first_walk_left -= tracked->thin.in_first_walk;
}

/* The tick has cleared @bits; it is @complete if it has reached every table. */
void wsest_thin_end_tick(struct wsest_mm *tracked, u64 bits, bool complete)
{
	if (wsest_thin_has_old_bits(tracked))
		wsest_thinning_charge_widening(&tracked->thin.state, bits);
	else
		wsest_thinning_end_tick(&tracked->thin.state);
	if (tracked->thin.widening && complete) {
		tracked->thin.widening = false;
		tracked->thin.sampled_since = tracked->map.histogram.now[WSEST_WALL];
	}
}

static void survey_ages(struct wsest_watcher *watcher, const struct wsest_window *window)
{
	struct wsest_age_map *const map = &watcher->tracked->map;
	const u64 tick = map->histogram.tick;
	struct wsest_survey survey = {
		.subset = watcher->tracked->thin.state.counted,
		.outside = wsest_histogram_first_outside(&map->histogram, window->clock,
							 window->length),
		.last_page = WSEST_SIDES,
	};
	struct wsest_block *block;
	unsigned long index;

	xa_for_each(&map->blocks, index, block) {
		/* A use brings a block up to date, so one that lags by a window has had none. */
		if (wsest_age_encode(tick, tick - (u32)(tick - block->tick)) >= survey.outside)
			continue;
		wsest_block_catch_up(block, tick);
		wsest_survey_add(&survey, index, block);
		cond_resched();
	}
	wsest_survey_finish(&survey, watcher->survey.sides);
	watcher->survey.subset = survey.subset;
	watcher->survey.time = map->histogram.now[WSEST_WALL];
}

static bool survey_is_due(const struct wsest_watcher *watcher, const struct wsest_window *window)
{
	const struct wsest_mm *const tracked = watcher->tracked;
	const u64 age = tracked->map.histogram.now[WSEST_WALL] - watcher->survey.time;
	const u64 then = watcher->survey.sides[WSEST_PRIVATE].pages +
			 watcher->survey.sides[WSEST_SHARED].pages;
	struct wsest_pages within = {};
	u64 pages;

	if (!wsest_subset_equal(watcher->survey.subset, tracked->thin.state.counted))
		return true;
	if (age < tracked->map.count * SURVEY_PAUSE_NS)
		return false;
	wsest_histogram_within(&tracked->map.histogram, window->clock, window->length, &within);
	pages = wsest_pages_sum(&within, WSEST_SET_ALL);
	return age >= SURVEY_VALID_NS || wsest_variance_is_outdated(then, pages);
}

/* The latest survey of the watcher with the smallest working set, which needs the widest subset. */
static struct wsest_variance least_working_set(const struct wsest_mm *tracked)
{
	struct wsest_variance least = { .pages = U64_MAX };
	const struct wsest_watcher *watcher;

	wsest_for_each_watcher(watcher, tracked) {
		const struct wsest_variance *const sides = watcher->survey.sides;
		const struct wsest_variance both = {
			sides[WSEST_PRIVATE].pages + sides[WSEST_SHARED].pages,
			sides[WSEST_PRIVATE].total + sides[WSEST_SHARED].total,
			sides[WSEST_PRIVATE].clustering + sides[WSEST_SHARED].clustering,
		};

		if (watcher->survey.time && both.pages < least.pages)
			least = both;
	}
	return least;
}

/* After a sample of a thinned mm: judge its error, and whether its subset still fits. */
void wsest_thin_review(struct wsest_watcher *watcher, const struct wsest_window *window)
{
	struct wsest_mm *const tracked = watcher->tracked;
	const struct wsest_subset old = tracked->thin.state.sampled;
	struct wsest_variance variance;

	if (survey_is_due(watcher, window))
		survey_ages(watcher, window);
	if (!wsest_thinning_review_is_due(&tracked->thin.state, window->length))
		return;
	variance = least_working_set(tracked);
	if (!wsest_thinning_review(&tracked->thin.state, window->length, &variance))
		return;
	if (wsest_subset_covers(old, tracked->thin.state.sampled))
		wsest_age_map_invalidate_all(&tracked->map);
	else
		widen(tracked);
}

/*
 * How many of the @wss pages in a target's window are there by a guess, because the window
 * reaches back to before they were sampled; 0 if too few to matter.  An exact target is
 * still warming up for as long as that lasts.
 */
u64 wsest_thin_guessed(const struct wsest_watcher *watcher, u64 wss)
{
	const struct wsest_mm *const tracked = watcher->tracked;
	struct wsest_pages seen = {};
	u64 guessed;

	if (!tracked->thin.guessed_until || !READ_ONCE(watcher->terms->bits_per_s))
		return 0;
	wsest_histogram_since(&tracked->map.histogram, tracked->thin.guessed_until + 1, &seen);
	guessed = wsest_growth(wss, wsest_pages_sum(&seen, WSEST_SET_ALL));
	return guessed * WSEST_CAVEAT_SHARE > wss ? guessed : 0;
}
