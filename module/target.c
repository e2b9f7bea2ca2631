// SPDX-License-Identifier: GPL-2.0
#include <linux/moduleparam.h>

#include "metadata.h"
#include "probes.h"
#include "target.h"

static unsigned int auto_max_window_ms = 10 * 60 * MSEC_PER_SEC;
module_param(auto_max_window_ms, uint, 0600);
MODULE_PARM_DESC(auto_max_window_ms, "Longest window that window_ms=auto picks (default 600000)");

/* Free what only sampling needs.  The figures stay. */
void wsest_target_release_memory(struct wsest_target *target)
{
	struct wsest_members *const members = &target->members;

	wsest_members_clear(members);
	wsest_cache_destroy(members->cache);
	members->cache = NULL;
	wsest_shared_destroy(target->feed.shared);
	target->feed.shared = NULL;
}

static void destroy(struct kref *ref)
{
	struct wsest_target *const target = container_of(ref, struct wsest_target, ref);

	wsest_target_release_memory(target);
	wsest_members_destroy(&target->members);
	wsest_history_destroy(&target->history);
	wsest_metadata_free(target->controller, sizeof(*target->controller));
	wsest_metadata_free(target, sizeof(*target));
}

void wsest_target_put(struct wsest_target *target)
{
	kref_put(&target->ref, destroy);
}

static int equip(struct wsest_target *target, const struct wsest_request *request)
{
	int error;

	mutex_lock(&target->lock);
	error = wsest_target_configure(target, &request->settings);
	mutex_unlock(&target->lock);
	if (error)
		return error;

	if (target->members.scope.type != WSEST_PROCESS) {
		target->feed.shared = wsest_shared_create(target->started);
		if (!target->feed.shared)
			return -ENOMEM;
	}
	if (request->cache) {
		if (!wsest_probes_see_cache())
			return -EOPNOTSUPP;
		target->members.cache = wsest_cache_create(target->started);
		if (!target->members.cache)
			return -ENOMEM;
	}
	return 0;
}

/* A target that is not yet sampled, or an error.  It takes @request's scope over. */
struct wsest_target *wsest_target_create(struct wsest_request *request)
{
	struct wsest_target *const target = wsest_metadata_alloc(sizeof(*target));
	int error;

	if (!target)
		return ERR_PTR(-ENOMEM);
	error = wsest_members_init(&target->members, &target->feed);
	if (error) {
		wsest_metadata_free(target, sizeof(*target));
		return ERR_PTR(error);
	}

	kref_init(&target->ref);
	mutex_init(&target->lock);
	mutex_init(&target->feed.lock);
	init_waitqueue_head(&target->readers);
	strscpy(target->name, request->name, sizeof(target->name));
	swap(target->members.scope, request->scope);
	wsest_process_comm(target->members.scope.pid, target->command);
	target->feed.at_exit = request->at_exit;
	target->sees_cache = request->cache;
	target->phase.similarity = 100;
	target->started = ktime_get_ns();

	error = equip(target, request);
	if (!error)
		return target;
	wsest_target_put(target);
	return ERR_PTR(error);
}

struct wsest_mark wsest_target_mark(const struct wsest_target *target)
{
	return (struct wsest_mark){
		.time = target->totals.clocks[WSEST_WALL],
		.clock = target->totals.clocks[target->lens.clock],
		.missing = target->totals.missing,
		.dropped = target->totals.dropped,
		.wss_pages = wsest_target_wss(target),
	};
}

/* Apply a window or a clock to the ages already held. */
static void set_lens(struct wsest_target *target, const struct wsest_lens *lens)
{
	struct wsest_mark mark;

	if (lens->window == target->lens.window && lens->clock == target->lens.clock &&
	    lens->unit == target->lens.unit)
		return;
	target->lens = *lens;
	mutex_lock(&target->feed.lock);
	target->feed.lens = *lens;
	mutex_unlock(&target->feed.lock);

	if (target->history.last)
		wsest_census_take(&target->census, &target->members, lens, NULL, NULL);
	target->peak_wss = max(target->peak_wss, wsest_target_wss(target));
	mark = wsest_target_mark(target);
	wsest_trend_restart(&target->trend, &mark);
}

/* Start the curves and the peaks afresh. */
void wsest_target_reset(struct wsest_target *target)
{
	lockdep_assert_held(&target->lock);

	memset(&target->curve, 0, sizeof(target->curve));
	memset(&target->mrc, 0, sizeof(target->mrc));
	target->peak_wss = wsest_target_wss(target);
	target->peak_rss = wsest_target_rss(target);
}

/* Profiles on the old axis mean nothing on a new one. */
static void change_axis(struct wsest_target *target)
{
	struct wsest_profile scratch;

	mutex_lock(&target->feed.lock);
	for (unsigned int side = 0; side < WSEST_SIDES; side++)
		memset(&target->feed.tally[side].reused, 0, sizeof(struct wsest_profile));
	mutex_unlock(&target->feed.lock);

	if (target->history.last)
		wsest_census_take(&target->census, &target->members, &target->lens, &target->ages,
				  &scratch);
	target->lru = target->ages;
	if (target->controller)
		memset(target->controller, 0, sizeof(*target->controller));
	memset(&target->curve, 0, sizeof(target->curve));
	memset(&target->mrc, 0, sizeof(target->mrc));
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
	struct wsest_lens lens = { settings->clock, interval_ms * NSEC_PER_MSEC };
	const bool new_axis = lens.unit != target->lens.unit || lens.clock != target->lens.clock;
	u64 window_ms = settings->window_ms;

	lockdep_assert_held(&target->lock);

	if (interval_ms < WSEST_MIN_INTERVAL_MS || interval_ms > WSEST_MAX_INTERVAL_MS)
		return -ERANGE;
	if (settings->adaptive)
		window_ms = min(window_ms, interval_ms * WSEST_AGE_REACH);
	if (!window_ms || window_ms > interval_ms * WSEST_AGE_REACH)
		return -ERANGE;
	if (target->exited)
		return -ESRCH;
	if (settings->adaptive && !target->controller)
		target->controller = wsest_metadata_alloc(sizeof(*target->controller));
	if ((settings->adaptive && !target->controller) ||
	    wsest_history_fit(&target->history, interval_ms))
		return -ENOMEM;

	if (lens.unit != target->lens.unit)
		WRITE_ONCE(target->period, lens.unit);
	target->settings = *settings;
	lens.window = DIV64_U64_ROUND_UP(window_ms, interval_ms) * lens.unit;
	set_lens(target, &lens);
	if (new_axis)
		change_axis(target);
	return 0;
}

/* Take the controller's choice, within bounds. */
void wsest_target_adapt(struct wsest_target *target, u64 window)
{
	struct wsest_lens lens = target->lens;
	const u64 most = div64_u64((u64)READ_ONCE(auto_max_window_ms) * NSEC_PER_MSEC, lens.unit);
	const u64 units = min3(DIV64_U64_ROUND_UP(window, lens.unit), most, (u64)WSEST_AGE_REACH);

	lens.window = max(units, 2ULL) * lens.unit;
	target->settings.window_ms = lens.window / NSEC_PER_MSEC;
	set_lens(target, &lens);
}

const char *wsest_target_state(const struct wsest_target *target)
{
	if (target->exited)
		return "exited";
	return target->totals.clocks[target->lens.clock] < target->lens.window ? "warming" : "live";
}

/* A bit for each enum wsest_caveat that applies now. */
unsigned long wsest_target_caveats(const struct wsest_target *target)
{
	const enum wsest_clock clock = target->lens.clock;
	unsigned long caveats = target->census.caveats;

	for (unsigned int caveat = 0; caveat < WSEST_CAVEATS; caveat++)
		if (target->caveat_ends[caveat][clock] > target->totals.clocks[clock])
			__set_bit(caveat, &caveats);
	return caveats;
}
