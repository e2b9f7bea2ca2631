// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "cli/measure.h"
#include "gate/result.h"
#include "gate/gate.h"
#include "host/child.h"

/* A short command may free its memory before it exits, so samples come fast at first. */
#define QUICK_START_MS 500

/* /proc has no row for a process that has ended, so there the samples stay fast.  They cost little. */
static void follow(struct session *session, struct job *job, struct child *child,
		   uint64_t interval_ms, bool quick)
{
	quick &= source_has(session->source, TABLE_EXITS);
	while (session_follow(session, child)) {
		job_step(job, session, false);
		if (quick && !child->ended &&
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
	struct session session = { .from_start = true };
	struct outfile *const result_file = flags->result ? outfile_open(flags->result) : NULL;
	struct job job = {};
	struct result result;
	struct child child;
	bool recorded, within;
	double baseline;

	baseline = flags->baseline ? result_load_footprint(flags->baseline) *
					     (1 + flags->tolerance_percent / 100) :
				     0;
	measure_prepare(options, options->output);
	options->settings.sample_at_exit = true;
	options->settings.interval_ms = quick ? MIN_INTERVAL_MS : interval_ms;

	child_start(&child, options->arguments, !flags->as_root);
	if (child.ended)
		return child.status;
	measure_start(&session, options, target_of_process(child.pid, true));
	child_release(&child);
	follow(&session, &job, &child, interval_ms, quick);
	recorded = session_end(&session);
	child_has_ended(&child, true);
	if (options->settings.source == SOURCE_PROC)
		tally_raise_largest(&job.tally, (double)child.usage.ru_maxrss * KIB);

	result = result_make(session.observation, &job, &child);
	within = recorded && judge(&result, flags, baseline, &options->printer, result_file);
	result_free(&result);
	job_free(&job);
	session_free(&session);
	return child.status ?: within ? EXIT_SUCCESS : recorded ? EXIT_FAILURE : EXIT_OWN_FAILURE;
}
