// SPDX-License-Identifier: GPL-2.0
#include "advice/advice.h"
#include "base/error.h"
#include "cmd/commands.h"
#include "advice/advise.h"
#include "cli/measure.h"
#include "host/child.h"

static struct advise_flags own = { .faults_per_s = DEFAULT_FAULTS_PER_S };

static const struct flag flags[] = {
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N", "the fault budget" },
	{ "progress", 0, FLAG_SWITCH, &own.progress, NULL,
	  "show progress even without a terminal" },
	{ "as-root", 0, FLAG_SWITCH, &own.as_root, NULL,
	  "under sudo, do not go back to the calling user" },
	{},
};

/* A recording was made with settings of its own, which no flag can change now. */
static void check_live_flags(const struct options *options)
{
	for (size_t i = 0; i < options->count; i++)
		if (!advise_is_recording(options->arguments[i]))
			return;
	options_refuse(
		MEASURING_FLAGS "duration,split-huge,cache,no-cache,progress",
		"is for a live target; a recording keeps the settings that it was made with");
}

static int run(struct options *options)
{
	options->settings.curve_share = 0.875;
	if (options->after_dashes) {
		if (options->after_dashes != options->count)
			fail_usage("give either targets, or -- and then a command");
		if (options->auto_duration)
			fail_usage(
				"--duration cannot be 'auto' for a command, which is watched until it ends");
		options_refuse("progress", "is for a target; a command has the terminal to itself");
		return advise(options, &own);
	}
	if (options->output && (options->count > 1 || advise_is_recording(options->arguments[0])))
		fail_usage("-o records one live target");
	options_refuse("as-root", "is for a command");
	check_live_flags(options);
	return advise(options, &own);
}

const struct command command_advise = {
	.name = "advise",
	.usage = "TARGET|RECORDING... | -- COMMAND [ARGUMENT...]",
	.summary = "Say how much memory it needs, and what less would cost.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS
	"format,json,pid,duration,cache,no-cache,output,force,split-huge",
	.least = 1,
	.most = ANY_NUMBER,
	.failure_status = EXIT_OWN_FAILURE,
	.settles = true,
	.default_duration = "1m, or four windows",
	USUAL_TIMING,
	USUAL_SLOWDOWN,
	.run = run,
};
