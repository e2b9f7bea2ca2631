// SPDX-License-Identifier: GPL-2.0
#include "advice/advice.h"
#include "base/error.h"
#include "cmd/commands.h"
#include "advice/advise.h"
#include "cli/measure.h"

static struct advise_flags own = { .faults_per_s = DEFAULT_FAULTS_PER_S };

static const struct flag flags[] = {
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N", "the fault budget" },
	{ "progress", 0, FLAG_SWITCH, &own.progress, NULL,
	  "show progress even without a terminal" },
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
	if (options->output && (options->count > 1 || advise_is_recording(options->arguments[0])))
		fail_usage("-o records one live target");
	check_live_flags(options);
	advise(options, &own);
	return EXIT_SUCCESS;
}

const struct command command_advise = {
	.name = "advise",
	.usage = "TARGET|RECORDING...",
	.summary = "Say how much memory it needs, and what less would cost.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS
	"format,json,pid,duration,cache,no-cache,output,force,split-huge",
	.least = 1,
	.most = ANY_NUMBER,
	.settles = true,
	.default_duration = "1m, or four windows",
	USUAL_TIMING,
	USUAL_SLOWDOWN,
	.run = run,
};
