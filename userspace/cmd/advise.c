// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "base/wait.h"
#include "cmd/commands.h"
#include "cmd/measure.h"
#include "output/describe.h"

#define DEFAULT_DURATION_MS 60000

static struct {
	double faults_per_s;
} own = { .faults_per_s = DEFAULT_FAULTS_PER_S };

static const struct flag flags[] = {
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N", "the fault budget" },
	{},
};

/* A word that could be either is a target, unless there is such a file. */
static bool is_recording(const char *argument)
{
	struct stat file;

	if (text_is(argument, "all") || !argument[strspn(argument, "0123456789")])
		return false;
	if (!stat(argument, &file))
		return !S_ISDIR(file.st_mode);
	return text_is(argument, "-") || text_ends_with(argument, ".wsest") ||
	       (strchr(argument, '/') && !strchr(argument, ':'));
}

static void watch_all(struct session *sessions, size_t count)
{
	for (;;) {
		const struct session *waiting = NULL;

		for (struct session *session = sessions; session < sessions + count; session++) {
			if (session->details && !session_is_over(session))
				session_read(session);
			if (session->details && !session_is_over(session))
				waiting = session;
		}
		if (!waiting || stop_signal())
			return;
		tracker_wait(&waiting->tracker, -1);
	}
}

/* Fill in each session's observation, from a file or by watching. */
static void observe(struct options *options, struct session *sessions)
{
	bool live = false;

	options->duration_ms = options->duration_ms ?:
				       MAX(DEFAULT_DURATION_MS, 4 * options->settings.window_ms);
	for (size_t i = 0; i < options->count; i++) {
		sessions[i].details = !is_recording(options->arguments[i]);
		if (!sessions[i].details) {
			sessions[i].observation = recording_require(
				recording_read(lines_open(options->arguments[i]), NULL, NULL),
				options->arguments[i]);
			continue;
		}
		if (!live) {
			measure_prepare(options, true);
			catch_stop_signals();
		}
		live = true;
		measure_start(&sessions[i], options, target_resolve(options->arguments[i]));
	}
	if (live && isatty(STDERR_FILENO))
		note("watching for %s; Ctrl-C ends it early", DURATION(options->duration_ms));
	watch_all(sessions, options->count);

	for (size_t i = 0; i < options->count; i++) {
		if (sessions[i].details && !session_end(&sessions[i]))
			exit(EXIT_FAILURE);
		if (!sessions[i].observation->peak.samples)
			fail("%s ended before its first sample; for a short command use wsest run -o FILE",
			     options->arguments[i]);
	}
}

static void print_for_people(const struct session *sessions, const struct advice *each,
			     size_t count)
{
	const struct pooling pooling = advice_pool(each, count);

	for (size_t i = 0; i < count; i++) {
		struct document document = { .title = describe_target(sessions[i].observation) };

		describe_summary(&document, sessions[i].observation, &each[i]);
		describe_costs(&document, &each[i]);
		describe_advice(&document, sessions[i].observation, &each[i]);
		document_print(&document, 1, stdout);
		document_free(&document);
		fputs(count > 1 ? "\n" : "", stdout);
	}
	if (count > 1)
		printf("All %zu, at mean + 2 sigma, if they peak independently\n  fixed shares    %s\n  one pool        %s\n",
		       count, SIZE(pooling.shares), SIZE(pooling.pool));
}

static void print_as_json(const struct session *sessions, const struct advice *each, size_t count)
{
	const struct pooling pooling = advice_pool(each, count);

	for (size_t i = 0; i < count; i++) {
		json_t *const object = describe_as_json(sessions[i].observation, &each[i]);

		if (count > 1) {
			json_object_set_new(object, "fixed_shares_bytes",
					    json_of_number(round(pooling.shares)));
			json_object_set_new(object, "pool_bytes",
					    json_of_number(round(pooling.pool)));
		}
		print_json(object);
	}
}

static void print_as_csv(struct printer *printer, const struct session *sessions,
			 const struct advice *each, size_t count)
{
	AUTO_TABLE struct table table = table_new(
		"target memory_bytes misses_per_s lower_bound recommended_bytes limit_bytes");

	for (size_t i = 0; i < count; i++) {
		vector_for_each(point, &each[i].demand.points) {
			table_add(&table, sessions[i].observation->target);
			table_add_number(&table, round(point->bytes));
			table_add_number(&table, round(point->safe * 100) / 100);
			table_add_number(&table, point->blind);
			table_add_number(&table, each[i].recommended);
			table_add_number(&table, each[i].limit);
		}
		vector_for_each(doubt, &each[i].notes)
			note("%s", doubt->text);
	}
	print_table(printer, &table);
}

/* A recording was made with settings of its own, which no flag can change now. */
static void check_live_flags(const struct options *options)
{
	const struct {
		const char *name;
		bool given;
	} live_flags[] = {
		{ "window", options->window_ms || options->auto_window },
		{ "interval", options->interval_ms },
		{ "duration", options->duration_ms },
		{ "clock", options->clock },
		{ "slowdown", options->slowdown_percent },
		{ "exact", options->exact },
		{ "split-huge", options->split_huge },
		{ "cache", options->cache },
		{ "no-cache", options->no_cache },
	};

	for (size_t i = 0; i < options->count; i++)
		if (!is_recording(options->arguments[i]))
			return;
	for (size_t i = 0; i < ARRAY_SIZE(live_flags); i++)
		if (live_flags[i].given)
			fail_usage(
				"--%s is for a live target; a recording keeps the settings that it was made with",
				live_flags[i].name);
}

static int run(struct options *options)
{
	AUTO struct session *const sessions = allocate(options->count, sizeof(*sessions));
	AUTO struct advice *const each = allocate(options->count, sizeof(*each));
	const size_t count = options->count;

	if (options->output && (count > 1 || is_recording(options->arguments[0])))
		fail_usage("-o records one live target");
	check_live_flags(options);
	observe(options, sessions);
	for (size_t i = 0; i < count; i++)
		each[i] = advice_make(sessions[i].observation, own.faults_per_s);

	if (options->printer.format == FORMAT_JSON)
		print_as_json(sessions, each, count);
	else if (options->printer.format == FORMAT_CSV)
		print_as_csv(&options->printer, sessions, each, count);
	else
		print_for_people(sessions, each, count);
	for (size_t i = 0; i < count; i++) {
		advice_free(&each[i]);
		observation_free(sessions[i].observation);
	}
	return EXIT_SUCCESS;
}

const struct command command_advise = {
	.name = "advise",
	.usage = "TARGET|RECORDING...",
	.summary = "Say how much memory it needs, and what less would cost.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS
	"format,json,pid,duration,cache,no-cache,output,force,split-huge",
	.least = 1,
	.most = ANY_NUMBER,
	USUAL_TIMING,
	USUAL_SLOWDOWN,
	.run = run,
};
