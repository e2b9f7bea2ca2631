// SPDX-License-Identifier: GPL-2.0
#include "cli/measure.h"
#include "cmd/commands.h"
#include "gate/gate.h"
#include "host/child.h"

static struct gate_flags own;

static const struct flag flags[] = {
	{ "max-wss", 0, FLAG_BYTES, &own.max_wss, "SIZE", "fail if the peak WSS is larger" },
	{ "max-rss", 0, FLAG_BYTES, &own.max_rss, "SIZE", "fail if the peak RSS is larger" },
	{ "max-footprint", 0, FLAG_BYTES, &own.max_footprint, "SIZE",
	  "fail if the footprint is larger" },
	{ "result", 0, FLAG_TEXT, &own.result, "FILE", "write the figures there too, as JSON" },
	{ "baseline", 0, FLAG_TEXT, &own.baseline, "FILE",
	  "fail if the footprint has grown since that result" },
	{ "tolerance", 0, FLAG_PERCENT, &own.tolerance_percent, "PERCENT",
	  "by more than this (default 10, and at least 1M)" },
	{ "as-root", 0, FLAG_SWITCH, &own.as_root, NULL,
	  "under sudo, do not go back to the calling user" },
	{},
};

static int run(struct options *options)
{
	if (!own.baseline)
		options_refuse("tolerance", "is for --baseline");
	return gate_run(options, &own);
}

const struct command command_run = {
	.name = "run",
	.usage = "[--] COMMAND [ARGUMENT...]",
	.summary = "Measure a command and its children, and exit with its status.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS PRINTING_FLAGS "cache,no-cache,output,force,split-huge",
	.least = 1,
	.most = ANY_NUMBER,
	.stops_at_argument = true,
	.failure_status = EXIT_OWN_FAILURE,
	USUAL_TIMING,
	.run = run,
};
