// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "base/text.h"
#include "trace/policies.h"
#include "cmd/commands.h"
#include "view/document.h"
#include "trace/analyses.h"

static struct analyze_options own = { .tick = 100, .tau = 1000, .fault_time = 1000 };

static const struct flag flags[] = {
	{ "policy", 0, FLAG_TEXT, &own.policy, "LIST",
	  "ws vmin lru opt gws gopt wsclock aging pff fifo clock" },
	{ "at", 0, FLAG_TEXT, &own.at, "LIST", "the parameters, such as 1,2,5 or 1-8 or 64K" },
	{ "cost", 0, FLAG_TEXT, &own.cost, "COST",
	  "for gws and gopt: time (default) or space-time" },
	{ "transfer", 'A', FLAG_NUMBER, &own.transfer, "A",
	  "for gws and gopt: a fault costs 1 + A * size" },
	{ "tick", 0, FLAG_WHOLE, &own.tick, "N", "for aging: references per tick" },
	{ "tau", 0, FLAG_WHOLE, &own.tau, "N", "for wsclock and --share: the window" },
	{ "page-size", 0, FLAG_TEXT, &own.page_size, "LIST",
	  "the keys are addresses; pages such as 4K,2M" },
	{ "split", 0, FLAG_SWITCH, &own.split, NULL, "code and data apart, too" },
	{ "steps", 0, FLAG_SWITCH, &own.steps, NULL, "the frames and the fault at each reference" },
	{ "over-time", 0, FLAG_SWITCH, &own.over_time, NULL,
	  "the size of W at each step, for the window --at" },
	{ "every", 0, FLAG_WHOLE, &own.every, "N", "with --over-time, every Nth step" },
	{ "share", 0, FLAG_SWITCH, &own.share, NULL,
	  "run the traces together, in memories of --at" },
	{ "fault-time", 0, FLAG_WHOLE, &own.fault_time, "N",
	  "with --share, a fault's time in references" },
	{ "trace-format", 0, FLAG_TEXT, &own.trace_format, "NAME",
	  "a format such as oracle, or a layout such as mqsim" },
	{ "columns", 0, FLAG_TEXT, &own.columns, "LIST",
	  "key address sector volume op size sectors count run time -" },
	{ "key-column", 0, FLAG_TEXT, &own.key_column, "COLUMN", "by name, or by number from 1" },
	{ "size-column", 0, FLAG_TEXT, &own.size_column, "COLUMN", "likewise" },
	{ "radix", 0, FLAG_TEXT, &own.radix, "10|16", "of keys that have no 0x" },
	{ "ignore-sizes", 0, FLAG_SWITCH, &own.ignore_sizes, NULL, "give every item size 1" },
	{ "plot", 0, FLAG_SWITCH, &own.plot, NULL, "draw the results instead of listing them" },
	{ "progress", 0, FLAG_SWITCH, &own.progress, NULL,
	  "show progress, even if stderr is no terminal" },
	{},
};

static bool has_policy(const char *name)
{
	return own.policy && text_list_has(own.policy, name);
}

static void refuse_idle_flags(const struct options *options)
{
	if (own.steps)
		options_refuse("share,over-time,plot,output", "is not for --steps");
	if (own.columns)
		options_refuse("key-column,size-column", "is not for use with --columns");
	if (own.share)
		options_refuse("policy,over-time", "is not for --share");
	else
		options_refuse("fault-time", "is for --share");
	if (own.over_time && !text_is(own.policy, "ws"))
		options_refuse("policy", "is not for --over-time, which follows the working set");
	if (!own.over_time)
		options_refuse("every", "is for --over-time");
	if (!has_policy("gws") && !has_policy("gopt"))
		options_refuse("cost,transfer", "is for the policies gws and gopt");
	if (!has_policy("aging"))
		options_refuse("tick", "is for the policy aging");
	if (!has_policy("wsclock") && !own.share)
		options_refuse("tau", "is for the policy wsclock, and for --share");
	if (options->output || own.plot)
		options_refuse("format,json,bytes", "is for a list of results, not for a plot");
}

static int run(struct options *options)
{
	own.shared = options;
	if (options->count > 1 && !own.share)
		fail_usage("give one trace, or several with --share");
	refuse_idle_flags(options);
	if (options->output)
		document_check_name(options->output->name);
	if (own.share)
		analyze_sharing(&own);
	else if (own.over_time)
		analyze_over_time(&own);
	else if (own.steps)
		analyze_steps(&own);
	else if (wants_summary(&own))
		analyze_summary(&own);
	else
		analyze_policies(&own);
	return EXIT_SUCCESS;
}

const struct command command_analyze = {
	.name = "analyze",
	.usage = "TRACE...",
	.summary = "Work out exact curves, and compare policies, from a trace.",
	.flags = flags,
	.shared_flags = PRINTING_FLAGS "output",
	.least = 1,
	.most = ANY_NUMBER,
	.run = run,
};
