// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <unistd.h>

#include "base/error.h"
#include "host/cgroup.h"
#include "source/module/tracker.h"
#include "source/proc/poller.h"

static const struct {
	struct source *(*open)(struct target target, const struct settings *settings);
	char *(*explain)(int error, const struct settings *settings);
	struct source_totals (*totals)(void);
} kinds[] = {
	[SOURCE_MODULE] = { tracker_open, tracker_explain, tracker_totals },
	[SOURCE_PROC] = { poller_open, poller_explain, poller_totals },
};

/* Start measuring @target, and take it over.  Return: the source, or NULL with errno. */
struct source *source_try(struct target target, const struct settings *settings)
{
	struct source *const source = kinds[settings->source].open(target, settings);

	if (!source)
		target_free(&target);
	return source;
}

/* The same, but a failure is fatal. */
struct source *source_open(struct target target, const struct settings *settings)
{
	struct source *const source = kinds[settings->source].open(target, settings);

	if (source)
		return source;
	if (errno == ESRCH)
		fail("no such %s: %s; wsest top lists those that there are",
		     target.cgroup ? "cgroup" : "process", target.name);
	fail("cannot track %s: %s", target.name, kinds[settings->source].explain(errno, settings));
}

/* Call this after each sample.  When a pod's container has gone, its successor is measured. */
void source_follow(struct source *source, const struct sample *sample)
{
	char *path;
	int cgroup;

	if (sample->processes || !throttle_begin(&source->successor_search))
		return;
	path = target_find_successor(&source->target);
	throttle_end(&source->successor_search, BACKGROUND_SHARE);
	cgroup = path ? cgroup_open(path) : -1;
	if (cgroup < 0) {
		free(path);
		return;
	}
	free(source->target.cgroup);
	source->target.cgroup = path;
	source_control(source, SET_CGROUP, cgroup);
	close(cgroup);
}

void source_close(struct source *source)
{
	target_free(&source->target);
	source->ops->close(source);
}

struct source_totals source_totals(enum source_kind kind)
{
	return kinds[kind].totals();
}
