// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <unistd.h>

#include "base/error.h"
#include "base/wait.h"
#include "cmd/commands.h"
#include "cmd/measure.h"
#include "model/caveat.h"
#include "system/child.h"

/* A short command may free its memory before it exits, so samples come fast at first. */
#define QUICK_START_MS 500

#define SUMMARY_COLUMNS                                                                                        \
	"peak_wss_bytes mean_wss_bytes peak_rss_bytes touched_bytes window_ms elapsed_ms samples exit_status " \
	"peak_wss_low_bytes peak_wss_high_bytes peak_wss_huge_bytes wss_base_bytes wss_base_low_bytes "        \
	"wss_base_high_bytes wss_unsplit_bytes slowdown_percent caveats"

static struct {
	uint64_t max_wss;
	uint64_t max_rss;
	bool as_root;
} own;

static const struct flag flags[] = {
	{ "max-wss", 0, FLAG_BYTES, &own.max_wss, "SIZE", "fail if the peak WSS is larger" },
	{ "max-rss", 0, FLAG_BYTES, &own.max_rss, "SIZE", "fail if the peak RSS is larger" },
	{ "as-root", 0, FLAG_SWITCH, &own.as_root, NULL,
	  "under sudo, do not go back to the calling user" },
	{},
};

static void follow(struct session *session, struct child *child, uint64_t interval_ms, bool quick)
{
	const struct sample *const last = &session->observation->last;
	uint64_t last_sample = UINT64_MAX;

	/* Orphans may live on: then the command's own end is in the second sample after it. */
	while (!session_is_over(session) && or_zero(last->samples) < last_sample) {
		if (tracker_wait(&session->tracker, -1))
			session_read(session);
		if (!child->ended && child_has_ended(child, false))
			last_sample = or_zero(last->samples) + 2;
		if (quick && !child->ended && or_zero(last->time_ms) >= QUICK_START_MS) {
			tracker_set_interval(&session->tracker, interval_ms);
			quick = false;
		}
	}
}

static struct table summarize(const struct observation *observation, const struct child *child)
{
	const struct sample *const peak = &observation->peak, *const last = &observation->last;
	const uint64_t missed = peak->peak_wss_bytes - MIN(peak->wss_bytes, peak->peak_wss_bytes);
	AUTO char *const caveats = caveats_format(observation->caveats);
	struct table table = table_new(SUMMARY_COLUMNS);

	table_add_number(&table, (double)peak->peak_wss_bytes);
	table_add_number(&table, round(observation->wss.mean));
	/* The kernel knows the peak of the largest process, even between samples. */
	table_add_number(&table,
			 fmax((double)peak->peak_rss_bytes, (double)child->usage.ru_maxrss * KIB));
	table_add_number(&table, (double)((peak->allocated_total + peak->first_seen_total) *
					  observation->page_bytes));
	table_add_number(&table, (double)or_zero(last->window_ms));
	table_add_number(&table, (double)peak->time_ms);
	table_add_number(&table, (double)peak->samples);
	table_add_number(&table, child->status);
	table_add_number(&table, (double)MIN(peak->wss_low_bytes + missed, peak->peak_wss_bytes));
	table_add_number(&table, (double)(peak->wss_high_bytes + missed));
	table_add_number(&table, (double)peak->wss_huge_bytes);
	table_add_number(&table, or_nan(last->wss_base_bytes));
	table_add_number(&table, or_nan(last->wss_base_low_bytes));
	table_add_number(&table, or_nan(last->wss_base_high_bytes));
	table_add_number(&table, or_nan(last->wss_unsplit_bytes));
	table_add_number(&table, observation_slowdown_percent(observation));
	table_add(&table, caveats);
	return table;
}

static struct label label_for(const struct printer *printer, const struct table *summary,
			      const char *key)
{
	const double value = table_number(summary, 0, key);

	return printer->exact && unit_of(key) == UNIT_BYTES ? label_exact(value) :
							      label_of(value, unit_of(key));
}

static void print_summary(struct printer *printer, const struct table *summary)
{
	/* @optional: left out where it is 0, or not known. */
	static const struct {
		const char *label, *key, *low, *high;
		bool optional;
	} lines[] = {
		{ "peak WSS", "peak_wss_bytes", "peak_wss_low_bytes", "peak_wss_high_bytes" },
		{ "huge pages", "peak_wss_huge_bytes", .optional = true },
		{ "base pages", "wss_base_bytes", "wss_base_low_bytes", "wss_base_high_bytes",
		  true },
		{ "not split", "wss_unsplit_bytes", .optional = true },
		{ "mean WSS", "mean_wss_bytes" },
		{ "peak RSS", "peak_rss_bytes" },
		{ "ever used", "touched_bytes" },
		{ "window", "window_ms" },
		{ "elapsed", "elapsed_ms" },
		{ "slowdown", "slowdown_percent" },
	};

	/* Standard output is the command's. */
	dup2(STDERR_FILENO, STDOUT_FILENO);
	if (printer->format != FORMAT_TABLE) {
		print_table(printer, summary);
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		if (lines[i].optional && !table_number(summary, 0, lines[i].key))
			continue;
		printf("%-10s %s", lines[i].label, label_for(printer, summary, lines[i].key).text);
		if (lines[i].low && table_number(summary, 0, lines[i].low) <
					    table_number(summary, 0, lines[i].high))
			printf(" (%s to %s)", label_for(printer, summary, lines[i].low).text,
			       label_for(printer, summary, lines[i].high).text);
		putchar('\n');
	}
	printf("%-10s %s\n", "caveats", table_text(summary, 0, "caveats"));
	flush_output();
}

static bool keeps_to(const struct table *summary, const char *key, const char *flag, uint64_t most)
{
	const double peak = table_number(summary, 0, key);

	if (!most || peak <= (double)most)
		return true;
	note("the peak of %s is over --%s %s", SIZE(peak), flag, SIZE(most));
	return false;
}

static int run(struct options *options)
{
	const uint64_t interval_ms = options->settings.interval_ms;
	const bool quick = !options->interval_ms &&
			   options->settings.window_ms <=
				   MIN_INTERVAL_MS * (uint64_t)MAX_WINDOW_INTERVALS;
	AUTO_TABLE struct table summary = {};
	struct session session = {};
	struct child child;
	bool recorded, within;

	failure_status = EXIT_OWN_FAILURE;
	measure_prepare(options, options->output);
	options->settings.sample_at_exit = true;
	options->settings.interval_ms = quick ? MIN_INTERVAL_MS : interval_ms;

	child_start(&child, options->arguments, !own.as_root);
	if (child.ended)
		return child.status;
	measure_start(&session, options, target_of_process(child.pid, true));
	child_release(&child);
	follow(&session, &child, interval_ms, quick);
	recorded = session_end(&session);
	child_has_ended(&child, true);

	summary = summarize(session.observation, &child);
	observation_free(session.observation);
	if (!recorded)
		return child.status ?: EXIT_OWN_FAILURE;
	print_summary(&options->printer, &summary);
	within = keeps_to(&summary, "peak_wss_bytes", "max-wss", own.max_wss);
	within &= keeps_to(&summary, "peak_rss_bytes", "max-rss", own.max_rss);
	return child.status ?: within ? EXIT_SUCCESS : EXIT_FAILURE;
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
	USUAL_TIMING,
	.run = run,
};
