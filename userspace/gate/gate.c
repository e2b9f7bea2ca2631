// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "cli/measure.h"
#include "cli/wrap.h"
#include "gate/result.h"
#include "gate/gate.h"

/* A short command may free its memory before it exits, so samples come fast at first. */
#define QUICK_START_MS 500

/* /proc has no row for a process that has ended, so there the samples stay fast.  They cost little. */
static void follow(struct wrap *wrap, struct job *job, uint64_t interval_ms, bool quick)
{
	struct session *const session = &wrap->session;

	quick &= source_has(session->source, TABLE_EXITS);
	while (wrap_next_sample(wrap)) {
		job_step(job, session, false);
		if (quick && !wrap->last_sample &&
		    session->observation->last.time_ms >= QUICK_START_MS) {
			source_control(session->source, SET_INTERVAL, interval_ms);
			quick = false;
		}
	}
	job_step(job, session, true);
}

/* Return: whether it keeps to every limit. */
static bool judge(struct result *result, const struct gate_flags *flags, double baseline,
		  struct printer *printer, struct outfile *output)
{
	result_check(result, "max-wss", "peak_wss_bytes", "peak_wss_bound_bytes",
		     (double)flags->max_wss);
	result_check(result, "max-rss", "peak_rss_bytes", "", (double)flags->max_rss);
	result_check(result, "max-footprint", "peak_footprint_bytes", "peak_footprint_bound_bytes",
		     (double)flags->max_footprint);
	result_check(result, "baseline", "peak_footprint_bytes", "peak_footprint_bound_bytes",
		     baseline);
	result_print(result, printer);
	if (output)
		result_save(result, output);
	return result_passes(result);
}

/* Return: the status to exit with. */
int gate_run(struct options *options, const struct gate_flags *flags)
{
	const uint64_t interval_ms = options->settings.interval_ms;
	const bool quick = !options->interval_ms &&
			   options->settings.window_ms <=
				   MIN_INTERVAL_MS * (uint64_t)MAX_WINDOW_INTERVALS;
	struct wrap wrap = {};
	struct outfile *const result_file = flags->result ? outfile_open(flags->result) : NULL;
	struct job job = {};
	struct result result;
	double baseline;

	baseline = flags->baseline ? result_load_footprint(flags->baseline) *
					     (1 + flags->tolerance_percent / 100) :
				     0;
	measure_prepare(options, options->output);
	options->settings.sample_at_exit = true;
	options->settings.interval_ms = quick ? MIN_INTERVAL_MS : interval_ms;

	wrap_begin(&wrap, options, flags->as_root);
	child_release(wrap.child);
	follow(&wrap, &job, interval_ms, quick);
	wrap_end(&wrap, options);
	if (options->settings.source == SOURCE_PROC)
		tally_raise_largest(&job.tally, (double)wrap.child->relay.usage.ru_maxrss * KIB);

	result = result_make(wrap.session.observation, &job, wrap.child);
	if (!judge(&result, flags, baseline, &options->printer, result_file) && !wrap.status)
		wrap.status = EXIT_FAILURE;
	return wrap.status;
}
