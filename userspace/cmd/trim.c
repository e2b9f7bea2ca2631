// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "base/wait.h"
#include "cli/measure.h"
#include "cmd/commands.h"
#include "control/trim_all.h"

static struct trim_rules own = { .rate = 128 * MIB, .faults_per_s = 100, .max_pressure = 10 };

static const struct flag flags[] = {
	{ "continuous", 'c', FLAG_SWITCH, &own.continuous, NULL, "go on until stopped" },
	{ "rate", 0, FLAG_BYTES, &own.rate, "SIZE", "page out at most this much a second" },
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N",
	  "the refaults that each target may take" },
	{ "max-pressure", 0, FLAG_NUMBER, &own.max_pressure, "PERCENT",
	  "back off when memory stalls rise by more" },
	{ "dry-run", 0, FLAG_SWITCH, &own.dry_run, NULL,
	  "say what would be paged out, and do nothing" },
	{},
};

static int run(struct options *options)
{
	struct settings *const settings = &options->settings;

	if (options->auto_window && settings->cpu_clock)
		fail_usage(
			"--window auto keeps to faults a second of wall time; it cannot take --clock cpu");
	if (!options->interval_ms)
		settings->interval_ms =
			MAX(MIN(settings->interval_ms, settings->window_ms / 10), MIN_INTERVAL_MS);
	own.auto_window = options->auto_window;
	own.named = options->count > 1;
	own.duration_ms = options->duration_ms;
	/* The module's own automatic window follows the knee, which is not what is wanted here. */
	settings->auto_window = false;
	if (own.auto_window)
		settings->window_ms = settings->interval_ms;
	measure_require_module(options, "trim");
	catch_stop_signals();
	return trim_all(options, &own) ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_trim = {
	.name = "trim",
	.usage = "TARGET...",
	.summary = "Page out what has not been used for a window.",
	.flags = flags,
	.shared_flags = PRINTING_FLAGS "window,interval,source,clock,exact,pid,duration",
	.least = 1,
	.most = ANY_NUMBER,
	.interval_ms = 1000,
	.window_ms = 120000,
	.run = run,
};
