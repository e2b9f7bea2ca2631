// SPDX-License-Identifier: GPL-2.0
#include "advice/advice.h"
#include "base/error.h"
#include "cmd/commands.h"
#include "export/exporter.h"

static struct export_flags own = { .faults_per_s = DEFAULT_FAULTS_PER_S };

static const struct flag flags[] = {
	{ "listen", 'l', FLAG_TEXT, &own.listen, "[HOST:]PORT",
	  "serve /metrics here (default 127.0.0.1:9742)" },
	{ "once", 0, FLAG_SWITCH, &own.once, NULL, "write once, after a window or the duration" },
	{ "keep-trying", 0, FLAG_SWITCH, &own.keep_trying, NULL,
	  "if it cannot measure, say so in wsest_up, and go on" },
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N",
	  "the fault budget of the advice" },
	{},
};

static int run(struct options *options)
{
	if (own.once && own.listen)
		fail_usage("--once writes a file or standard output; it cannot --listen");
	return export_metrics(options, &own) ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_export = {
	.name = "export",
	.usage = "[TARGET...]",
	.summary =
		"Give Prometheus the working set and the advised size of every unit and container.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS "duration,cache,no-cache,output",
	.most = ANY_NUMBER,
	.interval_ms = 10000,
	.window_ms = 300000,
	USUAL_SLOWDOWN,
	.run = run,
};
