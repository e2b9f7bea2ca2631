// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "cmd/commands.h"
#include "cmd/measure.h"
#include "cmd/run_result.h"

/* A short command may free its memory before it exits, so samples come fast at first. */
#define QUICK_START_MS 500

static struct {
	uint64_t max_wss;
	uint64_t max_rss;
	uint64_t max_footprint;
	const char *result;
	const char *baseline;
	double tolerance_percent;
	bool as_root;
} own = { .tolerance_percent = 10 };

static const struct flag flags[] = {
	{ "max-wss", 0, FLAG_BYTES, &own.max_wss, "SIZE", "fail if the peak WSS is larger" },
	{ "max-rss", 0, FLAG_BYTES, &own.max_rss, "SIZE", "fail if the peak RSS is larger" },
	{ "max-footprint", 0, FLAG_BYTES, &own.max_footprint, "SIZE",
	  "fail if the footprint is larger" },
	{ "result", 0, FLAG_TEXT, &own.result, "FILE", "write the figures there too, as JSON" },
	{ "baseline", 0, FLAG_TEXT, &own.baseline, "FILE",
	  "fail if the footprint has grown since that result" },
	{ "tolerance", 0, FLAG_PERCENT, &own.tolerance_percent, "PERCENT", "by more than this" },
	{ "as-root", 0, FLAG_SWITCH, &own.as_root, NULL,
	  "under sudo, do not go back to the calling user" },
	{},
};

static void follow(struct session *session, struct job *job, struct child *child,
		   uint64_t interval_ms, bool quick)
{
	const struct sample *const last = &session->observation->last;
	uint64_t last_sample = UINT64_MAX;

	/* Orphans may live on: then the command's own end is in the second sample after it. */
	while (!session_is_over(session) && or_zero(last->samples) < last_sample) {
		if (tracker_wait(&session->tracker, -1)) {
			session_read(session);
			job_step(job, session);
		}
		if (!child->ended && child_has_ended(child, false))
			last_sample = or_zero(last->samples) + 2;
		if (quick && !child->ended && or_zero(last->time_ms) >= QUICK_START_MS) {
			tracker_set_interval(&session->tracker, interval_ms);
			quick = false;
		}
	}
	job_read_exits(job, &session->tracker);
}

/* Return: the footprint that --baseline allows, or 0. */
static double load_baseline(void)
{
	if (!own.baseline)
		options_refuse("tolerance", "is for --baseline");
	return own.baseline ?
		       result_load_footprint(own.baseline) * (1 + own.tolerance_percent / 100) :
		       0;
}

/* Return: whether it keeps to every limit. */
static bool judge(struct result *result, double baseline, struct printer *printer,
		  struct outfile *output)
{
	result_check(result, "max-wss", "peak_wss_bytes", "peak_wss_bound_bytes",
		     (double)own.max_wss);
	result_check(result, "max-rss", "peak_rss_bytes", "", (double)own.max_rss);
	result_check(result, "max-footprint", "peak_footprint_bytes", "",
		     (double)own.max_footprint);
	result_check(result, "baseline", "peak_footprint_bytes", "", baseline);
	result_print(result, printer);
	if (output)
		result_save(result, output);
	return result_passes(result);
}

static int run(struct options *options)
{
	const uint64_t interval_ms = options->settings.interval_ms;
	const bool quick = !options->interval_ms &&
			   options->settings.window_ms <=
				   MIN_INTERVAL_MS * (uint64_t)MAX_WINDOW_INTERVALS;
	struct session session = { .from_start = true };
	struct outfile *const result_file = own.result ? outfile_open(own.result) : NULL;
	struct job job = {};
	struct result result;
	struct child child;
	bool recorded, within;
	double baseline;

	baseline = load_baseline();
	measure_prepare(options, options->output);
	options->settings.sample_at_exit = true;
	options->settings.interval_ms = quick ? MIN_INTERVAL_MS : interval_ms;

	child_start(&child, options->arguments, !own.as_root);
	if (child.ended)
		return child.status;
	measure_start(&session, options, target_of_process(child.pid, true));
	child_release(&child);
	follow(&session, &job, &child, interval_ms, quick);
	recorded = session_end(&session);
	child_has_ended(&child, true);

	result = result_make(session.observation, &job, &child);
	within = recorded && judge(&result, baseline, &options->printer, result_file);
	result_free(&result);
	job_free(&job);
	observation_free(session.observation);
	return child.status ?: within ? EXIT_SUCCESS : recorded ? EXIT_FAILURE : EXIT_OWN_FAILURE;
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
