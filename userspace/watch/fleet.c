// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include "base/file.h"
#include "base/text.h"
#include "base/wait.h"
#include "host/cgroup.h"
#include "watch/fleet.h"
#include "source/module/module.h"

/* After a search that found no change in a large fleet, the next waits this many times as long. */
#define CALM_REST 4
#define LARGE_FLEET 100

static bool has_target(const struct fleet *fleet, const char *name)
{
	vector_for_each(source, &fleet->sources)
		if (text_is((*source)->target.name, name))
			return true;
	return false;
}

/* Start measuring @targets, or with none, every workload's cgroup. */
void fleet_start(struct fleet *fleet, const struct settings *settings, char *const *targets,
		 size_t count)
{
	file_allow_many();
	*fleet = (struct fleet){ .settings = *settings, .discover = !count };
	fleet->settings.background = fleet->discover;
	for (size_t i = 0; i < count; i++) {
		struct target target = target_resolve(targets[i]);

		if (has_target(fleet, target.name)) {
			target_free(&target);
			continue;
		}
		*vector_push(&fleet->sources) = source_open(target, &fleet->settings);
		(*vector_last(&fleet->sources))->optional = true;
	}
	fleet_refresh(fleet);
	fleet_work(fleet, FOREVER);
}

/* Keep measuring the cgroups that are in @found.  List the new ones to start, and the rest to stop. */
static void match_cgroups(struct fleet *fleet, struct cgroup_list *found)
{
	AUTO bool *const tracked = allocate(found->paths.count, sizeof(*tracked));
	size_t kept = 0;

	vector_sort(&found->paths, text_order);
	vector_for_each(source, &fleet->sources) {
		char *const *const path =
			vector_search(&found->paths, &(*source)->target.cgroup, text_order);

		if (path && source_is_alive(*source)) {
			tracked[path - found->paths.at] = true;
			fleet->sources.at[kept++] = *source;
		} else {
			*vector_push(&fleet->to_stop) = *source;
		}
	}
	fleet->sources.count = kept;
	for (size_t i = found->paths.count; i--;)
		if (!tracked[i])
			*vector_push(&fleet->to_start) = target_of_cgroup(found->paths.at[i]);
}

/* Follow a pod to its next container, and start a target anew if someone else has ended it. */
static void match_given(struct fleet *fleet)
{
	size_t kept = 0;

	vector_for_each(source, &fleet->sources) {
		struct sample sample;

		if (source_sample(*source, &sample)) {
			source_follow(*source, &sample);
			fleet->sources.at[kept++] = *source;
			continue;
		}
		*vector_push(&fleet->to_start) = target_copy(&(*source)->target);
		*vector_push(&fleet->to_stop) = *source;
	}
	fleet->sources.count = kept;
}

/* Find out what has come and gone, for fleet_work().  A large fleet does so less often. */
void fleet_refresh(struct fleet *fleet)
{
	bool calm;

	if (!throttle_begin(&fleet->refreshing) || fleet->to_start.count)
		return;
	fleet->refused = 0;
	if (fleet->discover) {
		struct cgroup_list found = cgroup_workloads();

		match_cgroups(fleet, &found);
		cgroup_list_free(&found);
	} else {
		match_given(fleet);
	}
	calm = fleet->sources.count >= LARGE_FLEET && !fleet->to_start.count &&
	       !fleet->to_stop.count;
	throttle_end(&fleet->refreshing, calm ? BACKGROUND_SHARE / CALM_REST : BACKGROUND_SHARE);
}

static void start_one(struct fleet *fleet, struct target target)
{
	struct source *const source = source_try(target, &fleet->settings);

	if (!source) {
		fleet->refused += errno != ESRCH;
		return;
	}
	source->optional = true;
	*vector_push(&fleet->sources) = source;
}

/* Start and stop targets until about @deadline.  Return: whether some are left. */
bool fleet_work(struct fleet *fleet, uint64_t deadline)
{
	while (fleet->to_stop.count || fleet->to_start.count) {
		if (monotonic_ms() >= deadline || stop_signal())
			return true;
		if (fleet->to_stop.count)
			source_close(fleet->to_stop.at[--fleet->to_stop.count]);
		else
			start_one(fleet, fleet->to_start.at[--fleet->to_start.count]);
	}
	return false;
}

static int id_order(const void *id, const void *source)
{
	return strcmp(id, (*(const struct source *const *)source)->id);
}

static int by_id(const void *first, const void *second)
{
	return id_order((*(const struct source *const *)first)->id, second);
}

/* A call of fleet_summarize(). */
struct summary {
	const struct fleet *fleet;
	void (*each)(const struct source *source, const struct sample *sample, void *context);
	void *context;
};

static void pass_on_if_ours(const char *id, const struct sample *sample, void *context)
{
	const struct summary *const summary = context;
	struct source *const *const source = vector_search(&summary->fleet->sources, id, id_order);

	if (source)
		summary->each(*source, sample, summary->context);
}

/* Call @each with the main figures of every target.  The module has them all in one file. */
void fleet_summarize(struct fleet *fleet,
		     void (*each)(const struct source *source, const struct sample *sample,
				  void *context),
		     void *context)
{
	struct sample sample;

	if (fleet->settings.source == SOURCE_MODULE) {
		vector_sort(&fleet->sources, by_id);
		module_summarize(pass_on_if_ours, &(struct summary){ fleet, each, context });
		return;
	}
	vector_for_each(source, &fleet->sources)
		if (source_sample(*source, &sample) && sample.samples)
			each(*source, &sample, context);
}

void fleet_stop(struct fleet *fleet)
{
	vector_for_each(source, &fleet->sources)
		source_close(*source);
	vector_for_each(source, &fleet->to_stop)
		source_close(*source);
	vector_for_each(target, &fleet->to_start)
		target_free(target);
	free(fleet->sources.at);
	free(fleet->to_stop.at);
	free(fleet->to_start.at);
	*fleet = (struct fleet){};
}
