// SPDX-License-Identifier: GPL-2.0
#include "base/wait.h"
#include "cmd/commands.h"
#include "cli/measure.h"
#include "screen/screen.h"
#include "screen/watch.h"

static int run(struct options *options)
{
	const bool screen = screen_is_possible() && !options->format && !options->json;
	struct session session = { .detail = screen ? FOR_REPORT : SAMPLES_ONLY,
				   .each = print_sample,
				   .context = &options->printer };
	bool recorded;

	measure_prepare(options, false);
	catch_stop_signals();
	measure_start(&session, options, target_resolve(options->arguments[0]));
	if (screen) {
		screen_open();
		watch_screen(&session);
		screen_close();
	} else {
		session_run(&session);
	}
	recorded = session_end(&session);
	session_free(&session);
	return recorded ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_watch = {
	.name = "watch",
	.usage = "TARGET",
	.summary = "Plot WSS, RSS and the missing-page rate live, or print each sample.",
	.shared_flags = MEASURING_FLAGS PRINTING_FLAGS "pid,duration,cache,output,force,split-huge",
	.least = 1,
	.most = 1,
	USUAL_TIMING,
	USUAL_SLOWDOWN,
	.run = run,
};
