// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "cmd/measure.h"
#include "system/module.h"

/* @want_cache: age the page cache unasked, where the kernel can. */
void measure_prepare(struct options *options, bool want_cache)
{
	if (options->output && outfile_replaces(options->output) && !options->force)
		fail("%s exists; give --force to overwrite it", options->output->name);
	module_require();
	options->settings.cache |= want_cache && !options->no_cache && module_stats().sees_cache;
}

/* The recording is opened last, so that a wrong target costs no old one. */
void measure_start(struct session *session, const struct options *options, struct target target)
{
	session->details |= !!options->output;
	session->duration_ms = options->duration_ms;
	tracker_start(&session->tracker, target, &options->settings);
	session->split_huge = options->split_huge;
	session_begin(session);
	session_record(session, options->output);
}
