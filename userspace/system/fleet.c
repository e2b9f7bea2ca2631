// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <sys/resource.h>

#include "base/text.h"
#include "base/wait.h"
#include "system/cgroup.h"
#include "system/fleet.h"
#include "system/module.h"

/* After a search that found no change in a large fleet, the next waits this many times as long. */
#define CALM_REST 4
#define LARGE_FLEET 100

static bool has_target(const struct fleet *fleet, const char *name)
{
	vector_for_each(tracker, &fleet->trackers)
		if (text_is(tracker->target.name, name))
			return true;
	return false;
}

/* With no targets, it discovers cgroups. */
void fleet_start(struct fleet *fleet, const struct settings *settings, char *const *targets,
		 size_t count)
{
	struct rlimit files;

	/* Each tracker holds two descriptors. */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	*fleet = (struct fleet){ .settings = *settings, .discover = !count };
	fleet->settings.background = fleet->discover;
	for (size_t i = 0; i < count; i++) {
		struct target target = target_resolve(targets[i]);

		if (has_target(fleet, target.name)) {
			target_free(&target);
			continue;
		}
		tracker_start(vector_push(&fleet->trackers), target, &fleet->settings);
		vector_last(&fleet->trackers)->optional = true;
	}
	fleet_refresh(fleet);
	fleet_work(fleet, FOREVER);
}

/* Keep the trackers of the cgroups in @found, and have the others of both started or stopped. */
static void match_cgroups(struct fleet *fleet, struct cgroup_list *found)
{
	AUTO bool *const tracked = allocate(found->paths.count, sizeof(*tracked));
	size_t kept = 0;

	vector_sort(&found->paths, text_order);
	vector_for_each(tracker, &fleet->trackers) {
		char *const *const path =
			vector_search(&found->paths, &tracker->target.cgroup, text_order);

		if (path && tracker_is_tracked(tracker)) {
			tracked[path - found->paths.at] = true;
			fleet->trackers.at[kept++] = *tracker;
		} else {
			*vector_push(&fleet->to_stop) = *tracker;
		}
	}
	fleet->trackers.count = kept;
	for (size_t i = found->paths.count; i--;)
		if (!tracked[i])
			*vector_push(&fleet->to_start) = target_of_cgroup(found->paths.at[i]);
}

/* Have a given target started anew if someone else has untracked it, and follow a pod. */
static void match_given(struct fleet *fleet)
{
	size_t kept = 0;

	vector_for_each(tracker, &fleet->trackers) {
		struct sample sample;

		if (tracker_is_tracked(tracker) && tracker_status(tracker, &sample)) {
			tracker_follow(tracker, &sample);
			fleet->trackers.at[kept++] = *tracker;
			continue;
		}
		*vector_push(&fleet->to_start) = target_copy(&tracker->target);
		*vector_push(&fleet->to_stop) = *tracker;
	}
	fleet->trackers.count = kept;
}

/* Find out what has come and gone, for fleet_work().  A large fleet does so less often. */
void fleet_refresh(struct fleet *fleet)
{
	const double start = cpu_ms();
	bool calm;

	if (monotonic_ms() < fleet->refresh_due_ms || fleet->to_start.count)
		return;
	fleet->refused = 0;
	if (fleet->discover) {
		struct cgroup_list found = cgroup_workloads();

		match_cgroups(fleet, &found);
		cgroup_list_free(&found);
	} else {
		match_given(fleet);
	}
	calm = fleet->trackers.count >= LARGE_FLEET && !fleet->to_start.count &&
	       !fleet->to_stop.count;
	/* By CPU time: an agent that was stopped or throttled for a moment must not rest for minutes. */
	fleet->refresh_due_ms = rested_after((cpu_ms() - start) * (calm ? CALM_REST : 1));
}

static void start_one(struct fleet *fleet, struct target target)
{
	struct tracker tracker;
	const int error = tracker_try(&tracker, target, &fleet->settings);

	tracker.optional = true;
	if (error)
		tracker_stop(&tracker);
	else
		*vector_push(&fleet->trackers) = tracker;
	fleet->refused += error && error != ESRCH;
}

/* Start and stop targets until about @deadline.  Return: whether some are left. */
bool fleet_work(struct fleet *fleet, uint64_t deadline)
{
	while (fleet->to_stop.count || fleet->to_start.count) {
		if (monotonic_ms() >= deadline || stop_signal())
			return true;
		if (fleet->to_stop.count)
			tracker_stop(&fleet->to_stop.at[--fleet->to_stop.count]);
		else
			start_one(fleet, fleet->to_start.at[--fleet->to_start.count]);
	}
	return false;
}

static int by_name(const void *first, const void *second)
{
	const struct tracker *const a = first, *const b = second;

	return strcmp(a->name, b->name);
}

/* Call @each with the main figures of every target: far cheaper than the status of each. */
void fleet_summarize(struct fleet *fleet,
		     void (*each)(const struct tracker *tracker, const struct sample *sample,
				  void *context),
		     void *context)
{
	AUTO_TABLE struct table summary = module_summary();
	AUTO int *const fields = allocate(summary.columns, sizeof(*fields));

	for (size_t column = 0; column < summary.columns; column++)
		fields[column] = sample_field(summary.cells.at[column]);
	vector_sort(&fleet->trackers, by_name);

	for (size_t row = 0; row < summary.rows; row++) {
		const struct tracker *tracker;
		struct tracker key;
		struct sample sample;

		text_copy(key.name, sizeof(key.name), table_text(&summary, row, "name"));
		tracker = vector_search(&fleet->trackers, &key, by_name);
		if (!tracker)
			continue;
		sample_clear(&sample);
		for (size_t column = 0; column < summary.columns; column++)
			sample_set_text(&sample, fields[column],
					table_cell(&summary, row, column) ?: "");
		sample.slowdown_percent = module_slowdown_percent(or_nan(sample.bits_per_cpu_s));
		each(tracker, &sample, context);
	}
}

void fleet_stop(struct fleet *fleet)
{
	vector_for_each(tracker, &fleet->trackers)
		tracker_stop(tracker);
	vector_for_each(tracker, &fleet->to_stop)
		tracker_stop(tracker);
	vector_for_each(target, &fleet->to_start)
		target_free(target);
	free(fleet->trackers.at);
	free(fleet->to_stop.at);
	free(fleet->to_start.at);
	*fleet = (struct fleet){};
}
