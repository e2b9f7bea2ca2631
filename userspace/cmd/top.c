// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "base/wait.h"
#include "cmd/commands.h"
#include "cli/measure.h"
#include "screen/screen.h"
#include "screen/top.h"
#include "screen/batch.h"

static struct {
	bool cgroups;
	bool batch;
	uint64_t iterations;
	const char *sort;
	const char *filter;
} own;

static const struct flag flags[] = {
	{ "cgroups", 'g', FLAG_SWITCH, &own.cgroups, NULL, "list cgroups, not processes" },
	{ "batch", 'b', FLAG_SWITCH, &own.batch, NULL, "print tables, even on a terminal" },
	{ "iterations", 'n', FLAG_WHOLE, &own.iterations, "N", "stop after this many tables" },
	{ "sort", 's', FLAG_TEXT, &own.sort, "KEY", "wss, rss, cold, missing or command" },
	{ "filter", 0, FLAG_TEXT, &own.filter, "TEXT",
	  "only rows with this in their command line, user or unit" },
	{},
};

static int run(struct options *options)
{
	const enum ranking_order order =
		options_choose("sort", own.sort, "wss,rss,cold,missing,command");
	struct ranking ranking;
	uint64_t deadline;

	if (options->auto_window)
		fail_usage("top needs one window for all; --window cannot be auto");
	measure_prepare(options, false);
	catch_stop_signals();
	deadline = deadline_in(options->duration_ms);
	ranking_start(&ranking, &options->settings, own.cgroups);
	if (screen_is_possible() && !own.batch && !options->format && !options->json &&
	    !own.iterations) {
		screen_open();
		top_screen(&ranking, order, own.filter ?: "", deadline);
		screen_close();
	} else {
		batch_run(&(struct batch){ order, own.filter ?: "", own.iterations, deadline },
			  &ranking, &options->printer);
	}
	ranking_stop(&ranking);
	return EXIT_SUCCESS;
}

const struct command command_top = {
	.name = "top",
	.usage = "",
	.summary = "Rank every process, or every cgroup, by its working set.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS PRINTING_FLAGS "duration",
	.fixed_window = true,
	.interval_ms = 1000,
	.window_ms = 3000,
	USUAL_SLOWDOWN,
	.run = run,
};
