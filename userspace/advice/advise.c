// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "advice/settling.h"
#include "base/error.h"
#include "base/text.h"
#include "base/wait.h"
#include "cli/measure.h"
#include "advice/json.h"
#include "advice/describe.h"
#include "advice/verdict.h"
#include "advice/advise.h"
#include "cli/wrap.h"

#define DEFAULT_DURATION_MS 60000
#define LONGEST_AUTO_MS 3600000
#define REVIEW_MS 1000

/* An argument that could name either a target or a recording is a recording if the file exists. */
bool advise_is_recording(const char *argument)
{
	struct stat file;

	if (text_is(argument, "all") || !argument[strspn(argument, "0123456789")])
		return false;
	if (!stat(argument, &file))
		return !S_ISDIR(file.st_mode);
	return text_is(argument, "-") || text_ends_with(argument, ".wsest") ||
	       (strchr(argument, '/') && !strchr(argument, ':'));
}

/* On a terminal, one line that is written over; elsewhere, a line each time. */
static void show_progress(const struct session *session, const struct advice *advice,
			  bool automatic)
{
	const bool terminal = isatty(STDERR_FILENO);

	fprintf(stderr, "%swatched %s of %s%s: ", terminal ? "\r\033[K" : "",
		label_compact(floor((double)session->observation->last.time_ms / 1000) * 1000,
			      UNIT_MS)
			.text,
		automatic ? "at most " : "",
		label_compact((double)session->duration_ms, UNIT_MS).text);
	if (advice->verdict == UNSAFE)
		fputs("unsafe so far", stderr);
	else
		fprintf(stderr, "needs %s so far", SIZE(advice->request));
	fputs(terminal ? "; Ctrl-C ends it" : "\n", stderr);
}

/* Return: whether every live target's answer has settled. */
static bool review(const struct session *sessions, struct settling *each,
		   const struct options *options, const struct advise_flags *flags)
{
	bool settled = true, shown = false;

	for (size_t i = 0; i < options->count; i++) {
		const struct observation *const observation = sessions[i].observation;
		struct advice advice;

		if (session_is_over(&sessions[i]))
			continue;
		if (!observation->count)
			return false;
		advice = advice_make(observation, flags->faults_per_s);
		settled &= settling_update(&each[i], &advice, &observation->last);
		if (!shown && (flags->progress || isatty(STDERR_FILENO)))
			show_progress(&sessions[i], &advice, options->auto_duration);
		shown = true;
		advice_free(&advice);
	}
	return settled;
}

static void watch_all(struct session *sessions, const struct options *options,
		      const struct advise_flags *flags)
{
	AUTO struct settling *const each = allocate(options->count, sizeof(*each));
	uint64_t review_ms = deadline_in(REVIEW_MS);
	struct throttle reviewing = {};

	for (;;) {
		const struct session *waiting = NULL;

		for (struct session *session = sessions; session < sessions + options->count;
		     session++) {
			if (!session_is_over(session))
				session_read(session);
			if (!session_is_over(session))
				waiting = session;
		}
		if (!waiting || stop_signal())
			return;
		if (monotonic_ms() >= review_ms && throttle_begin(&reviewing)) {
			if (review(sessions, each, options, flags) && options->auto_duration)
				return;
			throttle_end(&reviewing, BACKGROUND_SHARE);
			review_ms = deadline_in(REVIEW_MS);
		}
		source_wait(waiting->source, -1);
	}
}

/* Fill in each session's observation, from a file or by watching. */
static void observe(struct options *options, struct session *sessions,
		    const struct advise_flags *flags)
{
	bool live = false;

	if (options->auto_duration)
		options->duration_ms = MAX(LONGEST_AUTO_MS, 40 * options->settings.window_ms);
	else if (!options->duration_ms)
		options->duration_ms = MAX(DEFAULT_DURATION_MS, 4 * options->settings.window_ms);
	for (size_t i = 0; i < options->count; i++) {
		if (advise_is_recording(options->arguments[i])) {
			session_replay(&sessions[i], lines_open(options->arguments[i]),
				       options->arguments[i]);
			continue;
		}
		if (!live) {
			measure_prepare(options, true);
			catch_stop_signals();
		}
		live = true;
		sessions[i].detail = FOR_ADVICE;
		measure_start(&sessions[i], options, target_resolve(options->arguments[i]));
	}
	watch_all(sessions, options, flags);
	if (live && isatty(STDERR_FILENO))
		fputs("\r\033[K", stderr);

	for (size_t i = 0; i < options->count; i++) {
		if (sessions[i].source && !session_end(&sessions[i]))
			exit(EXIT_FAILURE);
		if (!sessions[i].observation->count || !sessions[i].observation->last.samples)
			fail("%s ended before its first sample; for a short command use wsest run -o FILE",
			     options->arguments[i]);
	}
}

static void print_for_people(const struct session *sessions, const struct advice *each,
			     size_t count)
{
	const struct pooling pooling = advice_pool(each, count);
	bool unsafe = false;

	for (size_t i = 0; i < count; i++) {
		struct document document = { .title = observation_title(sessions[i].observation) };

		verdict_describe(&document, sessions[i].observation, &each[i]);
		describe_summary(&document, sessions[i].observation, &each[i]);
		verdict_describe_costs(&document, &each[i]);
		unsafe |= each[i].verdict == UNSAFE;
		document_print(&document, 1, stdout);
		document_free(&document);
		fputs(count > 1 ? "\n" : "", stdout);
	}
	if (count > 1 && !unsafe)
		printf("All %zu, at mean + 2 sigma or what cannot leave, if they peak independently\n  fixed shares    %s\n  one pool        %s\n",
		       count, SIZE(pooling.shares), SIZE(pooling.pool));
}

static void print_as_json(const struct session *sessions, const struct advice *each, size_t count)
{
	const struct pooling pooling = advice_pool(each, count);

	for (size_t i = 0; i < count; i++) {
		json_t *const object = advice_as_json(sessions[i].observation, &each[i]);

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
		"target memory_bytes misses_per_s lower_bound recommended_bytes limit_bytes request_bytes verdict source");

	for (size_t i = 0; i < count; i++) {
		vector_for_each(point, &each[i].demand.points) {
			table_add(&table, sessions[i].observation->target);
			table_add_number(&table, round(point->bytes));
			table_add_number(&table, round(point->safe * 100) / 100);
			table_add_number(&table,
					 point->blind &&
						 !sessions[i].observation->peak.wss_huge_bytes);
			table_add_number(&table, each[i].recommended);
			table_add_number(&table, each[i].limit);
			table_add_number(&table, each[i].request);
			table_add(&table, verdict_names[each[i].verdict]);
			table_add(&table, source_names[sessions[i].observation->last.source]);
		}
		vector_for_each(doubt, &each[i].notes)
			note("%s", doubt->text);
	}
	print_table(printer, &table);
}

static void print_advice(struct options *options, const struct advise_flags *flags,
			 const struct session *sessions, size_t count)
{
	AUTO struct advice *const each = allocate(count, sizeof(*each));

	for (size_t i = 0; i < count; i++)
		each[i] = advice_make(sessions[i].observation, flags->faults_per_s);
	if (options->printer.format == FORMAT_JSON)
		print_as_json(sessions, each, count);
	else if (options->printer.format == FORMAT_CSV)
		print_as_csv(&options->printer, sessions, each, count);
	else
		print_for_people(sessions, each, count);
	for (size_t i = 0; i < count; i++)
		advice_free(&each[i]);
}

void advise_targets(struct options *options, const struct advise_flags *flags)
{
	AUTO struct session *const sessions = allocate(options->count, sizeof(*sessions));

	observe(options, sessions, flags);
	print_advice(options, flags, sessions, options->count);
	for (size_t i = 0; i < options->count; i++)
		session_free(&sessions[i]);
}

/* Watch a command from its first instruction until it ends.  Return: the status to exit with. */
int advise_command(struct options *options, const struct advise_flags *flags)
{
	struct wrap wrap = { .session.detail = FOR_ADVICE };

	measure_prepare(options, true);
	wrap_begin(&wrap, options, flags->as_root);
	child_release(wrap.child);
	while (wrap_next_sample(&wrap))
		continue;
	wrap_end(&wrap, options);
	if (wrap.child->relay.has_ended && child_status(wrap.child))
		note("warning: %s exited with status %d, so it may not have done all its work",
		     options->arguments[0], child_status(wrap.child));
	print_advice(options, flags, &wrap.session, 1);
	return wrap.status;
}
