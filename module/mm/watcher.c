// SPDX-License-Identifier: GPL-2.0
#include "base/caveat.h"
#include "base/stats.h"
#include "mm/attach.h"
#include "mm/thin.h"
#include "mm/tick.h"
#include "mm/watcher.h"

/* After a sample has waited for the mmap lock in vain, later ones do not wait, for at least this long. */
#define TRYLOCK_ONLY_NS NSEC_PER_SEC

static void set_owner(struct wsest_mm *tracked, struct pid *pid)
{
	put_pid(tracked->owner.pid);
	tracked->owner.pid = get_pid(pid);
	tracked->owner.alone = false;
	wsest_process_activity(pid, &tracked->owner.activity);
	wsest_process_faults(pid, &tracked->owner.faults);
}

static struct wsest_watcher *first_of_target(struct wsest_mm *tracked, const void *target)
{
	struct wsest_watcher *watcher;

	wsest_for_each_watcher(watcher, tracked)
		if (watcher->target == target)
			return watcher;
	return NULL;
}

static void start_aging(struct wsest_mm *tracked, struct pid *owner,
			const struct wsest_arrival *arrival)
{
	tracked->map.histogram.now[WSEST_WALL] = arrival->since;
	tracked->scan.primed = arrival->young;
	tracked->cost.early = arrival->early;
	tracked->scan.retry = true;
	tracked->has_ages = false;
	tracked->scan.cursor = 0;
	tracked->alias.shape = 0;
	WRITE_ONCE(tracked->scan.canary.armed, false);
	wsest_thin_start(tracked, arrival->since);
	set_owner(tracked, owner);
	wsest_stat_add(WSEST_STAT_SPACES, 1);
}

/* Leave the accessed bits as they would be had we never looked, unless the process is stuck. */
static void give_bits_back(struct wsest_mm *tracked, struct wsest_lock_timeout *timeout)
{
	const struct wsest_reader reader = { tracked->mm, timeout };
	struct wsest_block *block;
	unsigned long index;

	xa_for_each(&tracked->map.blocks, index, block) {
		if (wsest_reader_lock(&reader))
			break;
		wsest_visit_give_back(tracked->mm, index, block);
		wsest_reader_unlock(&reader);
		cond_resched();
	}
}

static void stop_aging(struct wsest_mm *tracked, struct wsest_lock_timeout *timeout)
{
	give_bits_back(tracked, tracked->scan.waiting_since ? NULL : timeout);
	wsest_age_map_clear(&tracked->map);
	wsest_frames_destroy(tracked->frames);
	tracked->frames = NULL;
	put_pid(tracked->owner.pid);
	tracked->owner.pid = NULL;
	wsest_stat_add(WSEST_STAT_SPACES, -1);
}

/**
 * wsest_watcher_add() - have an address space report to a target
 * @watcher: with its first fields filled in
 * @mm: the address space, which the caller has grabbed
 * @arrival: how the target came upon it
 *
 * Reports begin once the mm is attached, which this does not wait for.
 *
 * Return: 0 or -ENOMEM.
 */
int wsest_watcher_add(struct wsest_watcher *watcher, struct mm_struct *mm,
		      const struct wsest_arrival *arrival)
{
	struct wsest_mm *const tracked = wsest_mm_find(mm);

	if (!tracked)
		return -ENOMEM;
	mutex_lock(&tracked->lock);
	watcher->counts = !first_of_target(tracked, watcher->target);
	list_add_tail(&watcher->node, &tracked->watchers);
	if (list_is_singular(&tracked->watchers))
		start_aging(tracked, watcher->pid, arrival);
	else if (watcher->wants_frames && watcher->counts)
		wsest_age_map_invalidate_shared(&tracked->map); /* to tell it the frames */
	if (watcher->at_exit)
		WRITE_ONCE(tracked->events.sample_at_exit, true);

	watcher->tracked = tracked;
	watcher->checks = tracked->checks;
	watcher->cpu_ns = tracked->map.histogram.now[WSEST_CPU];
	wsest_attach_start(tracked);
	mutex_unlock(&tracked->lock);
	return 0;
}

/* When the last watcher goes, the ages are freed. */
void wsest_watcher_remove(struct wsest_watcher *watcher, struct wsest_lock_timeout *timeout)
{
	struct wsest_mm *const tracked = watcher->tracked;
	struct wsest_watcher *heir;

	mutex_lock(&tracked->lock);
	list_del(&watcher->node);
	heir = first_of_target(tracked, watcher->target);
	if (heir)
		heir->counts = true;
	if (list_empty(&tracked->watchers))
		stop_aging(tracked, timeout);
	mutex_unlock(&tracked->lock);
	wsest_mm_put(tracked);
}

static bool may_have_run(const struct wsest_mm *tracked, const struct wsest_activity *activity)
{
	/* A thinned mm becomes exact again only in a tick, so it must tick even while it sleeps. */
	if (wsest_thinning_is_on(&tracked->thin.state))
		return true;
	/* If the mm has users other than its owner's threads, they may have run unnoticed. */
	return tracked->scan.retry || activity->running ||
	       activity->cpu_ns != tracked->owner.activity.cpu_ns || !tracked->owner.alone;
}

/* Fill in the owner's @activity.  Return: whether the watcher's process still has the mm. */
static bool read_activity(const struct wsest_watcher *watcher, struct wsest_activity *activity)
{
	struct wsest_mm *const tracked = watcher->tracked;
	bool in_use;

	*activity = tracked->owner.activity;
	if (tracked->owner.pid == watcher->pid) {
		if (!tracked->owner.alone || !wsest_process_has_slept(watcher->pid, activity))
			wsest_process_activity(watcher->pid, activity);
		return activity->mm == tracked->mm;
	}

	in_use = wsest_process_uses(watcher->pid, tracked->mm);
	if (in_use && !wsest_process_uses(tracked->owner.pid, tracked->mm))
		set_owner(tracked, watcher->pid);
	wsest_process_activity(tracked->owner.pid, activity);
	return in_use;
}

/* Tick, or move only the wall clock if nothing can have happened. */
static void catch_up(struct wsest_mm *tracked, const struct wsest_activity *activity,
		     struct wsest_turn *turn)
{
	const u64 now = max(turn->now, tracked->map.histogram.now[WSEST_WALL]);
	const bool ran = may_have_run(tracked, activity), resumed = tracked->scan.cursor;
	const u64 last_tick = tracked->map.histogram.tick;
	struct wsest_reader reader;
	int error;

	if (!ran && !wsest_age_map_has_due(&tracked->map) &&
	    !(tracked->frames && tracked->frames->to_check)) {
		tracked->map.histogram.now[WSEST_WALL] = now;
		if (tracked->frames)
			tracked->frames->map.histogram.now[WSEST_WALL] = now;
		return;
	}

	reader = (struct wsest_reader){ tracked->mm };
	if (now >= tracked->scan.trylock_until)
		reader.timeout = &turn->timeout;
	error = wsest_mm_tick(tracked, &reader, now, activity, ran);
	turn->first_walk |= !error && tracked->thin.in_first_walk;
	tracked->scan.retry = error || resumed;
	tracked->scan.starved = error == -ENOMEM;
	tracked->scan.waiting_since = error == -EBUSY ? tracked->scan.waiting_since ?: now : 0;
	/* A lock that let the tick begin is busy, not stuck, and is worth another wait. */
	if (error != -EBUSY || tracked->map.histogram.tick != last_tick)
		tracked->scan.trylock_until = 0;
	else if (reader.timeout)
		tracked->scan.trylock_until =
			now + max_t(u64, TRYLOCK_ONLY_NS, now - tracked->scan.waiting_since);
}

/* Whether another target has sampled this mm recently, and since this watcher last looked. */
static bool is_fresh(const struct wsest_watcher *watcher, const struct wsest_turn *turn)
{
	const struct wsest_mm *const tracked = watcher->tracked;

	return watcher->checks != tracked->checks &&
	       tracked->map.histogram.now[WSEST_WALL] + turn->window.unit > turn->now;
}

/**
 * wsest_watcher_sample() - bring a tracked mm up to date for a target
 * @watcher: the target's, with its mm locked
 * @turn: the target's sample
 *
 * Return: whether the watcher's process still has this address space.
 */
bool wsest_watcher_sample(struct wsest_watcher *watcher, struct wsest_turn *turn)
{
	struct wsest_mm *const tracked = watcher->tracked;
	struct wsest_activity activity;
	const u64 *const clocks = tracked->map.histogram.now;
	bool in_use;

	lockdep_assert_held(&tracked->lock);

	in_use = read_activity(watcher, &activity);
	if (!wsest_subset_equal(watcher->frame_subset, turn->frame_subset)) {
		/* The target has forgotten its frames, and needs them in this very sample. */
		watcher->frame_subset = turn->frame_subset;
		watcher->checks = tracked->checks;
		wsest_age_map_invalidate_shared(&tracked->map);
	}
	/* Pairs with the release in try_register(). */
	if (!smp_load_acquire(&tracked->events.attached)) {
		if (in_use) {
			tracked->scan.waiting_since = tracked->scan.waiting_since ?: turn->now;
			wsest_attach_start(tracked);
		}
	} else if (!READ_ONCE(tracked->events.released) && !is_fresh(watcher, turn)) {
		tracked->checks++;
		catch_up(tracked, &activity, turn);
	}

	if (wsest_thinning_is_on(&tracked->thin.state))
		wsest_thin_review(watcher, &turn->window);
	if (tracked->scan.starved)
		turn->starved_pages += wsest_mm_pages_at_stake(tracked);
	if (wsest_mm_is_stalled(tracked, turn->now, turn->window.length))
		turn->caveats |= BIT(WSEST_CAVEAT_STALLED);
	turn->cpu_ns = max(turn->cpu_ns, clocks[WSEST_CPU] - watcher->cpu_ns);
	turn->busy_ns += watcher->counts ? clocks[WSEST_CPU] - watcher->cpu_ns : 0;
	turn->cost_ns += tracked->cost.unbilled_ns;
	tracked->cost.unbilled_ns = 0;
	watcher->checks = tracked->checks;
	watcher->cpu_ns = clocks[WSEST_CPU];
	return in_use;
}
