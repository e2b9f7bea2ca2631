// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "cold/report.h"
#include "cli/measure.h"
#include "cmd/commands.h"
#include "cold/hunt.h"
#include "host/child.h"
#include "cold/compare.h"
#include "cold/peak.h"

/* The module follows a command exactly.  Through /proc, the slowdown decides how short a window can be. */
#define PROC_SLOWDOWN_PERCENT 5

static struct {
	bool as_root;
	bool all_frames;
	bool peak;
	bool compare;
} own;

static const struct flag flags[] = {
	{ "peak", 0, FLAG_SWITCH, &own.peak, NULL,
	  "report on the command's peak, and on what was never used after it" },
	{ "as-root", 0, FLAG_SWITCH, &own.as_root, NULL,
	  "under sudo, do not go back to the calling user" },
	{ "all-frames", 0, FLAG_SWITCH, &own.all_frames, NULL,
	  "show the frames of allocators and standard libraries too" },
	{ "compare", 0, FLAG_SWITCH, &own.compare, NULL,
	  "the two arguments are reports in JSON; say what has changed" },
	{},
};

static int compare(struct options *options)
{
	if (options->count != 2 || options->after_dashes)
		fail_usage("--compare takes two reports, as written by wsest cold -o FILE.json");
	if (options->printer.format >= FORMAT_FOLDED)
		fail_usage("a comparison is a table, CSV or JSON");
	options_refuse(MEASURING_FLAGS "pid,duration,output,as-root,all-frames,peak",
		       "is for measuring, and --compare only reads two reports");
	cold_compare(options->arguments[0], options->arguments[1], &options->printer);
	return EXIT_SUCCESS;
}

static int measure_peak(struct options *options)
{
	options_refuse("window,interval,exact",
		       "has no meaning with --peak, where what counts is never to be used again");
	if (options->source_choice == CHOOSE_MODULE)
		fail_usage(
			"--peak reads the accessed bits through /proc, so it cannot take --source module");
	options->source_choice = CHOOSE_PROC;
	cold_check_output(options, true);
	measure_prepare(options, false);
	return cold_measure_peak(options, own.as_root, own.all_frames);
}

static int run(struct options *options)
{
	const bool command = options->after_dashes;

	if (own.compare)
		return compare(options);
	if (command ? options->after_dashes != options->count : options->count > 1)
		fail_usage("give one target, or -- and then a command");
	if (options->auto_window)
		fail_usage("cold needs to be told what cold is; --window cannot be auto");
	if (command)
		options_refuse(
			"slowdown,clock",
			"is for a target; sampled objects are followed exactly, on the wall clock");
	else
		options_refuse("as-root,all-frames,peak", "is for a command");
	if (own.peak)
		return measure_peak(options);
	/* A short watch of a target gets a window that fits it.  That of a command grows as it runs. */
	if (!command && !options->window_ms && options->duration_ms)
		options->settings.window_ms =
			MAX(MIN(options->settings.window_ms, options->duration_ms / 2),
			    LEAST_GROWING_WINDOW_MS);
	if (!options->interval_ms)
		options->settings.interval_ms =
			MAX(MIN(options->settings.interval_ms, options->settings.window_ms / 5),
			    MIN_INTERVAL_MS);
	cold_check_output(options, command);
	measure_prepare(options, false);
	if (command)
		options->settings.slowdown_percent =
			options->settings.source == SOURCE_PROC ? PROC_SLOWDOWN_PERCENT : 0;
	return command ? cold_measure_command(options, own.as_root, own.all_frames) :
			 cold_measure_target(options);
}

const struct command command_cold = {
	.name = "cold",
	.usage = "TARGET | [--peak] -- COMMAND [ARGUMENT...] | --compare BEFORE AFTER",
	.summary = "Say which mappings, or which code, hold memory that grows or is not used.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS PRINTING_FLAGS "pid,duration,output",
	.formats = "table,csv,json,folded,pprof",
	.least = 1,
	.most = ANY_NUMBER,
	.failure_status = EXIT_OWN_FAILURE,
	.fixed_window = true,
	.default_duration = "two windows, or until the command ends",
	.interval_ms = 1000,
	.window_ms = 10000,
	USUAL_SLOWDOWN,
	.run = run,
};
