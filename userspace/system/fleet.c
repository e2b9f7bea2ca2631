// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <sys/resource.h>

#include "base/text.h"
#include "system/cgroup.h"
#include "system/fleet.h"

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
	for (size_t i = 0; i < count; i++) {
		const struct target target = target_resolve(targets[i]);

		if (has_target(fleet, target.name))
			free(target.name);
		else
			tracker_start(vector_push(&fleet->trackers), target, settings);
	}
	fleet_refresh(fleet);
}

/* Cross @path off the list, if it is there. */
static bool cross_off(struct cgroup_list *list, const char *path)
{
	vector_for_each(each, &list->paths) {
		if (text_is(*each, path)) {
			free(*each);
			*each = list->paths.at[--list->paths.count];
			return true;
		}
	}
	return false;
}

void fleet_refresh(struct fleet *fleet)
{
	struct cgroup_list found;
	size_t kept = 0;

	if (!fleet->discover)
		return;
	found = cgroup_workloads();
	vector_for_each(tracker, &fleet->trackers) {
		if (cross_off(&found, tracker->target.cgroup))
			fleet->trackers.at[kept++] = *tracker;
		else
			tracker_stop(tracker);
	}
	fleet->trackers.count = kept;

	fleet->refused = 0;
	vector_for_each(path, &found.paths) {
		struct tracker tracker;
		const int error = tracker_try(&tracker, target_of_cgroup(*path), &fleet->settings);

		if (error)
			tracker_stop(&tracker);
		else
			*vector_push(&fleet->trackers) = tracker;
		fleet->refused += error && error != ESRCH;
	}
	cgroup_list_free(&found);
}

void fleet_stop(struct fleet *fleet)
{
	vector_for_each(tracker, &fleet->trackers)
		tracker_stop(tracker);
	free(fleet->trackers.at);
	*fleet = (struct fleet){};
}
