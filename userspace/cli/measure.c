// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "cli/measure.h"
#include "source/module/module.h"
#include "source/proc/poller.h"

/* Return: the first thing that was asked for and that /proc cannot give, or NULL. */
static const char *find_need_of_module(const struct options *options)
{
	if (options->split_huge)
		return "--split-huge";
	if (options->cache)
		return "--cache";
	if (options->auto_window)
		return "--window auto";
	return options->settings.cpu_clock ? "--clock cpu" : NULL;
}

/*
 * Choose the source.  @want_cache: age the page cache unasked, where it can be done.
 * Return: NULL, or what stands in the way.
 */
const char *measure_try_source(struct options *options, bool want_cache)
{
	const char *const need = find_need_of_module(options);
	const char *problem;

	if (need && options->source_choice == CHOOSE_PROC)
		fail_usage("%s needs the module, so it contradicts --source proc", need);
	problem = options->source_choice == CHOOSE_PROC ? "" : module_try();
	options->settings.source = problem && !need && options->source_choice != CHOOSE_MODULE ?
					   SOURCE_PROC :
					   SOURCE_MODULE;
	if (options->settings.source == SOURCE_PROC)
		return poller_check();
	options->settings.cache |= !problem && want_cache && !options->no_cache &&
				   module_stats().sees_cache;
	return problem;
}

void measure_prepare(struct options *options, bool want_cache)
{
	const char *problem;

	if (options->output && outfile_replaces(options->output) && !options->force &&
	    options->records)
		fail("%s exists; give --force to overwrite it", options->output->name);
	problem = measure_try_source(options, want_cache);
	if (problem && find_need_of_module(options))
		fail("%s needs the module, but %s", find_need_of_module(options), problem);
	if (problem)
		fail("%s", problem);
}

/* For a command that no other source can serve. */
void measure_require_module(const struct options *options, const char *command)
{
	const char *problem;

	if (options->source_choice == CHOOSE_PROC)
		fail_usage("%s needs the module, so it cannot take --source proc", command);
	problem = module_try();
	if (problem)
		fail("%s needs the module, but %s", command, problem);
}

/* The recording is opened last, so that a wrong target does not cost the user an old one. */
void measure_start(struct session *session, const struct options *options, struct target target)
{
	const bool recording = options->output && options->records;
	struct settings settings = options->settings;

	if (recording)
		session->detail = FOR_REPORT;
	settings.duration_ms = options->auto_duration ? 0 : options->duration_ms;
	settings.from_start = session->command;
	/* A command's peak may be brief, so its samples are thinned rather than spaced out. */
	settings.longest_interval_ms = session->command ? 0 : settings.longest_interval_ms;
	session->duration_ms = options->duration_ms;
	session->split_huge = options->split_huge;
	/* The probes get half of the slowdown that is allowed. */
	session->probes_share =
		options->no_cache ? 0 :
				    (settings.slowdown_percent ?: DEFAULT_SLOWDOWN_PERCENT) / 200;
	session_begin(session, source_open(target, &settings));
	if (recording)
		session->recorder =
			recorder_open(options->output, session->observation, options->interval_ms);
}
