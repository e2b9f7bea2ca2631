// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <unistd.h>

#include "base/error.h"
#include "base/wait.h"
#include "cmd/commands.h"
#include "cli/measure.h"

static int run(struct options *options)
{
	struct session session = {};
	bool recorded;

	if (!options->output)
		fail_usage("say where to record, with -o FILE");
	/* Through /proc there is no working set during the long stretches that give the curves, so they are few. */
	options->settings.curve_share = 0.1;
	measure_prepare(options, true);
	catch_stop_signals();
	measure_start(&session, options, target_resolve(options->arguments[0]));
	if (isatty(STDERR_FILENO))
		note("recording %s; Ctrl-C ends it", session.observation->target);
	session_run(&session);
	recorded = session_end(&session);
	if (recorded)
		note("%" PRIu64
		     " samples are in %s; measuring cost the program about %s of its speed",
		     session.recorder->count, options->output->name,
		     PERCENT(observation_slowdown_percent(session.observation)));
	session_free(&session);
	return recorded ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_record = {
	.name = "record",
	.usage = "TARGET -o FILE",
	.summary = "Keep the samples in a file, for report and advise.",
	.shared_flags = MEASURING_FLAGS "pid,duration,cache,no-cache,output,force,split-huge",
	.least = 1,
	.most = 1,
	USUAL_TIMING,
	USUAL_SLOWDOWN,
	.run = run,
};
