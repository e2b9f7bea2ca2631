// SPDX-License-Identifier: GPL-2.0
#include "advice/advice.h"
#include "base/error.h"
#include "cmd/commands.h"
#include "advice/advise.h"
#include "cli/measure.h"
#include "host/child.h"
#include "cluster/resize.h"

static struct advise_flags own = { .faults_per_s = DEFAULT_FAULTS_PER_S };

#define DEFAULT_HISTORY_MS (7 * 86400000ULL)

static struct prometheus server;
static struct scope_flags scope;

static const struct flag flags[] = {
	{ "explain", 0, FLAG_SWITCH, &own.explain, NULL, "all that the short answer leaves out" },
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N", "the fault budget" },
	{ "progress", 0, FLAG_SWITCH, &own.progress, NULL,
	  "show progress even without a terminal" },
	{ "as-root", 0, FLAG_SWITCH, &own.as_root, NULL,
	  "under sudo, do not go back to the calling user" },
	{ "prometheus", 0, FLAG_TEXT, &server.url, "URL",
	  "advise a cluster, from a week of its agents' metrics" },
	{ "namespace", 'n', FLAG_TEXT, &scope.namespace, "NAME", "only this namespace of it" },
	{ "select", 0, FLAG_LIST, &scope.selected, "LABEL=VALUE",
	  "only the series with this label, as of one cluster" },
	{ "ignore-label", 0, FLAG_LIST, &scope.ignored, "LABEL",
	  "this label does not tell clusters apart" },
	{ "header", 0, FLAG_LIST, &server.headers, "'NAME: VALUE'",
	  "send Prometheus this header too" },
	{ "token-file", 0, FLAG_TEXT, &server.token_file, "FILE",
	  "send Prometheus the bearer token in this file" },
	{ "ca-file", 0, FLAG_TEXT, &server.ca_file, "FILE",
	  "trust these authorities for its certificate" },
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

static int advise_cluster(struct options *options)
{
	const char *const namespace = scope.namespace;

	if (options->count || options->auto_duration)
		fail_usage("--prometheus takes no target, and a --duration that is a time");
	if (namespace && namespace[strspn(namespace, "abcdefghijklmnopqrstuvwxyz0123456789-")])
		fail_usage(
			"--namespace cannot be '%s'; it has only lower-case letters, digits and dashes",
			namespace);
	options_refuse(MEASURING_FLAGS
		       "explain,faults-per-s,progress,as-root,cache,no-cache,output,split-huge",
		       "is for measuring; with --prometheus, the agents have done that");
	scope.history_ms = options->duration_ms ?: DEFAULT_HISTORY_MS;
	resize_advise(&server, &scope, &options->printer);
	return EXIT_SUCCESS;
}

static int run(struct options *options)
{
	if (server.url)
		return advise_cluster(options);
	options_refuse("namespace,select,ignore-label,header,token-file,ca-file",
		       "is for --prometheus");
	if (options->printer.format == FORMAT_JSON)
		options_refuse("explain", "is for a table or CSV; the JSON always has everything");
	if (options->printer.format == FORMAT_PATCH)
		fail_usage("--format patch is for --prometheus");
	if (!options->count)
		fail_usage(
			"too few arguments; give a target, a recording, -- and a command, or --prometheus URL");
	options->settings.curve_share = 0.875;
	if (options->after_dashes) {
		if (options->after_dashes != options->count)
			fail_usage("give either targets, or -- and then a command");
		if (options->auto_duration)
			fail_usage(
				"--duration cannot be 'auto' for a command, which is watched until it ends");
		options_refuse("progress", "is for a target; a command has the terminal to itself");
		return advise_command(options, &own);
	}
	if (options->output && (options->count > 1 || advise_is_recording(options->arguments[0])))
		fail_usage("-o records one live target");
	options_refuse("as-root", "is for a command");
	check_live_flags(options);
	advise_targets(options, &own);
	return EXIT_SUCCESS;
}

const struct command command_advise = {
	.name = "advise",
	.usage = "TARGET|RECORDING... | -- COMMAND [ARGUMENT...] | --prometheus URL",
	.summary = "Say how much memory it needs, and what less would cost.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS
	"format,json,pid,duration,cache,no-cache,output,force,split-huge",
	.formats = "table,csv,json,patch",
	.most = ANY_NUMBER,
	.failure_status = EXIT_OWN_FAILURE,
	.settles = true,
	.default_duration = "1m, or four windows",
	USUAL_TIMING,
	USUAL_SLOWDOWN,
	.run = run,
};
