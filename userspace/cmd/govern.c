// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "cli/measure.h"
#include "cmd/commands.h"
#include "control/governor.h"

static struct govern_flags own = { .turn_ms = 60000 };

static const struct flag flags[] = {
	{ "memory", 'm', FLAG_BYTES, &own.memory, "SIZE", "the room for all running jobs" },
	{ "turn", 0, FLAG_TIME, &own.turn_ms, "TIME", "how long a job may keep others waiting" },
	{ "continuous", 'c', FLAG_SWITCH, &own.continuous, NULL, "go on when all jobs have ended" },
	{ "dry-run", 0, FLAG_SWITCH, &own.dry_run, NULL, "say what would be done, and do nothing" },
	{},
};

static int run(struct options *options)
{
	if (!own.memory)
		fail_usage("say how much memory the jobs share, with --memory SIZE");
	measure_require_module(options, "govern");
	return govern_jobs(options, &own) ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_govern = {
	.name = "govern",
	.usage = "CGROUP... --memory SIZE",
	.summary = "Run only as many jobs as have room for their working sets.",
	.flags = flags,
	.shared_flags = PRINTING_FLAGS "window,interval,source,slowdown,exact,duration,cache",
	.least = 1,
	.most = ANY_NUMBER,
	.interval_ms = 250,
	.window_ms = 2000,
	.run = run,
};
