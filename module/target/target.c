// SPDX-License-Identifier: GPL-2.0
#include <linux/moduleparam.h>

#include "base/alloc.h"
#include "target/page_cache.h"
#include "target/target.h"

static unsigned int auto_max_window_ms = 10 * 60 * MSEC_PER_SEC;
module_param(auto_max_window_ms, uint, 0600);
MODULE_PARM_DESC(auto_max_window_ms, "Longest window that window_ms=auto picks (default 600000)");

/* Free what only sampling needs, once no member or hook can reach it.  The figures stay. */
void wsest_target_free_ages(struct wsest_target *target)
{
	wsest_page_cache_destroy(target->members.cache);
	target->members.cache = NULL;
	wsest_frames_destroy(target->inbox.frames);
	target->inbox.frames = NULL;
}

static void free_target(struct kref *ref)
{
	struct wsest_target *const target = container_of(ref, struct wsest_target, ref);

	wsest_target_free_ages(target);
	wsest_scope_destroy(&target->members.scope);
	wsest_history_destroy(&target->timeline.history);
	wsest_free(target->links.exits, sizeof(*target->links.exits));
	wsest_free(target->controller, sizeof(*target->controller));
	wsest_free(target, sizeof(*target));
}

void wsest_target_put(struct wsest_target *target)
{
	kref_put(&target->ref, free_target);
}

static int apply_request(struct wsest_target *target, const struct wsest_request *request)
{
	int error;

	mutex_lock(&target->lock);
	error = wsest_target_configure(target, &request->settings);
	mutex_unlock(&target->lock);
	if (error)
		return error;

	if (target->members.scope.type != WSEST_PROCESS) {
		const struct wsest_histogram start = { .now[WSEST_WALL] = target->started };

		target->inbox.frames = wsest_frames_create(&start);
		if (!target->inbox.frames)
			return -ENOMEM;
		wsest_frames_advance(target->inbox.frames);
	}
	if (request->at_exit) {
		target->links.exits = wsest_alloc(sizeof(*target->links.exits));
		if (!target->links.exits)
			return -ENOMEM;
	}
	if (request->cache) {
		if (!wsest_hooks_see_cache())
			return -EOPNOTSUPP;
		target->members.cache = wsest_page_cache_create(target->started);
		if (!target->members.cache)
			return -ENOMEM;
	}
	return 0;
}

/* A target that is not yet sampled, or an error.  It takes @request's scope over. */
struct wsest_target *wsest_target_create(struct wsest_request *request)
{
	struct wsest_target *const target = wsest_alloc(sizeof(*target));
	int error;

	if (!target)
		return ERR_PTR(-ENOMEM);
	kref_init(&target->ref);
	mutex_init(&target->lock);
	mutex_init(&target->inbox.lock);
	init_waitqueue_head(&target->readers);
	strscpy(target->name, request->name, sizeof(target->name));
	swap(target->members.scope, request->scope);
	wsest_process_comm(target->members.scope.pid, target->figures.command);
	wsest_members_init(&target->members, &target->sampler.job, request->at_exit);
	wsest_links_init(&target->links, &target->members, &target->inbox);
	wsest_bit_budget_init(&target->links.bit_budget, request->max_bits_per_s,
			      request->max_bits_per_cpu_s);
	target->figures.totals.one_in = 1;
	target->sees_cache = request->cache;
	target->timeline.phase.similarity = 100;
	target->started = ktime_get_ns();

	error = apply_request(target, request);
	if (!error)
		return target;
	wsest_target_put(target);
	return ERR_PTR(error);
}

struct wsest_snapshot wsest_target_snapshot(const struct wsest_target *target)
{
	return (struct wsest_snapshot){
		.time = target->figures.counters.clocks[WSEST_WALL],
		.clock = target->figures.counters.clocks[target->window.clock],
		.missing = target->figures.counters.missing,
		.dropped = target->figures.counters.dropped,
		.wss_pages = wsest_target_wss(target),
	};
}

void wsest_target_count_cache(struct wsest_target *target)
{
	struct wsest_pages read = {};

	if (!target->members.cache)
		return;
	wsest_histogram_within(&target->members.cache->map.histogram, target->window.clock,
			       target->window.length, &read);
	target->figures.cache_wss = read.of[WSEST_FILE];
}

/* Add the members up again, without sampling them; with @scratch, their age profile too. */
void wsest_target_recount(struct wsest_target *target, struct wsest_profile *scratch)
{
	struct wsest_adder adder;

	lockdep_assert_held(&target->lock);

	wsest_totals_begin(&adder, &target->links, &target->window,
			   scratch ? &target->curves.ages : NULL, scratch);
	wsest_totals_add_all(&adder);
	target->figures.totals = adder.totals;
	wsest_target_count_cache(target);
}

/* Apply a window or a clock to the ages already held. */
static void set_window(struct wsest_target *target, const struct wsest_window *window)
{
	struct wsest_snapshot snapshot;

	if (wsest_window_equal(window, &target->window))
		return;
	target->window = *window;
	mutex_lock(&target->inbox.lock);
	target->inbox.window = *window;
	mutex_unlock(&target->inbox.lock);

	if (target->timeline.history.last)
		wsest_target_recount(target, NULL);
	target->figures.peaks.wss = max(target->figures.peaks.wss, wsest_target_wss(target));
	snapshot = wsest_target_snapshot(target);
	wsest_lookback_restart(&target->timeline.lookback, &snapshot);
}

/* Start the curves and the peaks afresh. */
void wsest_target_reset(struct wsest_target *target)
{
	lockdep_assert_held(&target->lock);

	memset(&target->curves.by_window, 0, sizeof(target->curves.by_window));
	memset(&target->curves.mrc, 0, sizeof(target->curves.mrc));
	target->figures.peaks = (struct wsest_peaks){ .wss = wsest_target_wss(target),
						      .rss = wsest_target_rss(target) };
}

/* Profiles on the old axis mean nothing on a new one. */
static void change_axis(struct wsest_target *target)
{
	struct wsest_profile scratch = {};

	mutex_lock(&target->inbox.lock);
	for (unsigned int side = 0; side < WSEST_SIDES; side++)
		wsest_profile_clear(&target->inbox.tally[side].reused);
	mutex_unlock(&target->inbox.lock);

	if (target->timeline.history.last)
		wsest_target_recount(target, &scratch);
	target->curves.lru = target->curves.ages;
	if (target->controller)
		memset(target->controller, 0, sizeof(*target->controller));
	memset(&target->curves.by_window, 0, sizeof(target->curves.by_window));
	memset(&target->curves.mrc, 0, sizeof(target->curves.mrc));
}

/**
 * wsest_target_configure() - change the settings
 * @target: the target, locked
 * @settings: all of them, changed or not
 *
 * A new interval or clock starts the curves afresh.
 *
 * Return: 0, or an error with nothing changed.
 */
int wsest_target_configure(struct wsest_target *target, const struct wsest_settings *settings)
{
	const u64 interval_ms = settings->interval_ms;
	struct wsest_window window = { settings->clock, interval_ms * NSEC_PER_MSEC };
	const bool new_axis = window.unit != target->window.unit ||
			      window.clock != target->window.clock;
	u64 window_ms = settings->window_ms;

	lockdep_assert_held(&target->lock);

	if (interval_ms < WSEST_MIN_INTERVAL_MS ||
	    max(interval_ms, settings->max_interval_ms) > WSEST_MAX_INTERVAL_MS)
		return -ERANGE;
	if (settings->adaptive)
		window_ms = min(window_ms, interval_ms * WSEST_AGE_REACH);
	if (!window_ms || window_ms > interval_ms * WSEST_AGE_REACH)
		return -ERANGE;
	if (target->figures.exited)
		return -ESRCH;
	if (settings->adaptive && !target->controller)
		target->controller = wsest_alloc(sizeof(*target->controller));
	if ((settings->adaptive && !target->controller) ||
	    wsest_history_fit(&target->timeline.history, interval_ms))
		return -ENOMEM;

	if (window.unit != target->window.unit || window_ms < target->settings.window_ms)
		WRITE_ONCE(target->sampler.period, window.unit);
	target->settings = *settings;
	window.length = DIV64_U64_ROUND_UP(window_ms, interval_ms) * window.unit;
	set_window(target, &window);
	if (new_axis)
		change_axis(target);
	return 0;
}

/* Apply the window that the controller has chosen, within its bounds. */
void wsest_target_adapt(struct wsest_target *target, u64 length)
{
	struct wsest_window window = target->window;
	const u64 most = div64_u64((u64)READ_ONCE(auto_max_window_ms) * NSEC_PER_MSEC, window.unit);
	const u64 units = min3(DIV64_U64_ROUND_UP(length, window.unit), most, (u64)WSEST_AGE_REACH);

	window.length = max(units, 2ULL) * window.unit;
	target->settings.window_ms = window.length / NSEC_PER_MSEC;
	set_window(target, &window);
}

const char *wsest_target_state(const struct wsest_target *target)
{
	if (target->figures.exited)
		return "exited";
	return target->figures.counters.clocks[target->window.clock] < target->window.length ?
		       "warming" :
		       "live";
}

/* A bit for each enum wsest_caveat that applies now. */
unsigned long wsest_target_caveats(const struct wsest_target *target)
{
	const enum wsest_clock clock = target->window.clock;
	unsigned long caveats = target->figures.totals.caveats;

	for (unsigned int caveat = 0; caveat < WSEST_CAVEATS; caveat++)
		if (target->figures.caveat_ends[caveat][clock] >
		    target->figures.counters.clocks[clock])
			__set_bit(caveat, &caveats);
	return caveats;
}
