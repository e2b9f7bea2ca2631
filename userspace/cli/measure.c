// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "cli/measure.h"
#include "source/module/module.h"

/* @want_cache: age the page cache unasked, where the kernel can. */
void measure_prepare(struct options *options, bool want_cache)
{
	if (options->output && outfile_replaces(options->output) && !options->force)
		fail("%s exists; give --force to overwrite it", options->output->name);
	module_require();
	options->settings.cache |= want_cache && !options->no_cache && module_stats().sees_cache;
}

/* The recording is opened last, so that a wrong target does not cost the user an old one. */
void measure_start(struct session *session, const struct options *options, struct target target)
{
	if (options->output)
		session->detail = FOR_REPORT;
	session->duration_ms = options->duration_ms;
	session->split_huge = options->split_huge;
	session_begin(session, source_open(target, &options->settings));
	if (options->output)
		session->recorder =
			recorder_open(options->output, session->observation, options->interval_ms);
}
