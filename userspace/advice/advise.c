// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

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

/* With --duration auto, the answer must hold within this share, and the watch lasts at least this long. */
#define SETTLED_SHARE 0.03
#define LEAST_WINDOWS 10
#define LEAST_MS 10000
/* Growth is often only a warm-up, so a growing target is watched for longer. */
#define LEAST_GROWING_MS 30000

/* The answer as it has been since @since_ms. */
struct settling {
	double since_ms;
	enum verdict verdict;
	double sizes[3];
};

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
		label_compact(floor(session->observation->last.time_ms / 1000) * 1000, UNIT_MS)
			.text,
		automatic ? "at most " : "",
		label_compact((double)session->duration_ms, UNIT_MS).text);
	if (advice->verdict == UNSAFE)
		fputs("unsafe so far", stderr);
	else
		fprintf(stderr, "a request of %s so far", SIZE(advice->ledger.request));
	fputs(terminal ? "; Ctrl-C ends it" : "\n", stderr);
}

/* Return: whether the answer has held for the later half of the watch, and asks for no more time. */
static bool has_settled(struct settling *settling, const struct advice *advice,
			const struct sample *last)
{
	const struct ledger *const ledger = &advice->ledger;
	const struct settling now = { last->time_ms,
				      advice->verdict,
				      { ledger->recommended, ledger->request,
					ledger->limit.high } };
	bool is_same = now.verdict == settling->verdict;

	for (size_t i = 0; i < ARRAY_SIZE(now.sizes) && now.verdict != UNSAFE; i++)
		is_same &= fabs(now.sizes[i] - settling->sizes[i]) <=
			   fmax(SETTLED_SHARE * settling->sizes[i], MIB);
	if (!is_same)
		*settling = now;
	vector_for_each(note, &advice->notes)
		if (text_list_has("too-brief,levelling,heap-filling,idle", note->code))
			return false;
	return last->time_ms >= fmax(2 * settling->since_ms, LEAST_WINDOWS * last->window_ms) &&
	       last->time_ms >= (ledger->growth.trend == GROWING ? LEAST_GROWING_MS : LEAST_MS);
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
		settled &= has_settled(&each[i], &advice, &observation->last);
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
		bool is_over = true;

		for (struct session *session = sessions; session < sessions + options->count;
		     session++) {
			if (!session_is_over(session))
				session_read(session);
			is_over &= session_is_over(session);
		}
		if (is_over || stop_signal())
			return;
		if (monotonic_ms() >= review_ms && throttle_begin(&reviewing)) {
			if (review(sessions, each, options, flags) && options->auto_duration)
				return;
			throttle_end(&reviewing, BACKGROUND_SHARE);
			review_ms = deadline_in(REVIEW_MS);
		}
		session_wait(sessions, options->count, -1);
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
			     size_t count, bool explain)
{
	const struct pooling pooling = advice_pool(each, count);
	bool unsafe = false;

	for (size_t i = 0; i < count; i++) {
		struct document document = { .title = observation_title(sessions[i].observation) };

		verdict_describe(&document, sessions[i].observation, &each[i]);
		if (explain) {
			verdict_explain(&document, sessions[i].observation, &each[i]);
			describe_summary(&document, sessions[i].observation, &each[i]);
			verdict_describe_costs(&document, &each[i]);
		}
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

/* A row for each target; with @explain, for each point of its curve. */
static void print_as_csv(struct printer *printer, const struct session *sessions,
			 const struct advice *each, size_t count, bool explain)
{
	AUTO_TABLE struct table table = table_new(
		"target memory_bytes misses_per_s lower_bound recommended_bytes limit_bytes request_bytes verdict source");

	for (size_t i = 0; i < count; i++) {
		const struct observation *const observation = sessions[i].observation;
		const struct ledger *const ledger = &each[i].ledger;
		struct demand_point chosen = demand_at(&ledger->demand, ledger->recommended);

		chosen.bytes = ledger->recommended;
		for (size_t row = 0; row < (explain ? ledger->demand.points.count : 1); row++) {
			const struct demand_point *const point =
				explain ? &ledger->demand.points.at[row] : &chosen;

			table_add(&table, observation->target);
			table_add_number(&table, point->bytes);
			table_add_number(&table, round(point->safe * 100) / 100);
			table_add_number(&table,
					 point->blind && !(observation->peak.wss_huge_bytes > 0));
			table_add_number(&table, ledger->recommended);
			table_add_number(&table, ledger->limit.high);
			table_add_number(&table, ledger->request);
			table_add(&table, verdict_names[each[i].verdict]);
			table_add(&table, source_names[observation->last.source]);
		}
		vector_for_each(each_note, &each[i].notes)
			if (explain || each_note->calls_for_action)
				note("%s", each_note->text);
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
		print_as_csv(&options->printer, sessions, each, count, flags->explain);
	else
		print_for_people(sessions, each, count, flags->explain);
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
	wrap_catch_brief_peaks(options);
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
