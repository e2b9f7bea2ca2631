// SPDX-License-Identifier: GPL-2.0
#include "advice/advice.h"
#include "advice/describe.h"
#include "advice/verdict.h"
#include "base/error.h"
#include "base/text.h"
#include "cmd/commands.h"
#include "trace/plots.h"
#include "trace/results.h"
#include "view/document.h"
#include "watch/session.h"

#define MAX_INPUTS 2

static struct {
	double faults_per_s;
} own = { .faults_per_s = DEFAULT_FAULTS_PER_S };

static const struct flag flags[] = {
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N", "the fault budget" },
	{},
};

struct compared {
	const char *name;
	const struct observation *observation;
	const struct advice *advice;
};

static void describe_differences(struct document *document, const struct compared both[2])
{
	const struct advice *const before = both[0].advice, *const after = both[1].advice;
	const bool advised = before->verdict != UNSAFE && after->verdict != UNSAFE;
	const struct {
		const char *label;
		double before, after;
		bool shown;
	} sizes[] = {
		{ "holds", before->holds, after->holds, true },
		{ "request", before->ledger.request, after->ledger.request, advised },
		{ "recommended", before->ledger.recommended, after->ledger.recommended, advised },
		{ "limit", before->ledger.limit.high, after->ledger.limit.high, advised },
		{ "mean WSS", before->wss->mean, after->wss->mean, true },
		{ "peak WSS", before->ledger.peak_wss.value, after->ledger.peak_wss.value, true },
		{ "peak RSS", before->ledger.peak_rss, after->ledger.peak_rss, true },
	};
	const double windows[] = { both[0].observation->last.window_ms,
				   both[1].observation->last.window_ms };
	struct section *const section =
		document_section(document, "Change from the first to the second");

	document_fact(document, "verdict", "%s to %s", verdict_names[before->verdict],
		      verdict_names[after->verdict]);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		if (sizes[i].shown)
			*vector_push(&section->facts) = (struct fact){
				sizes[i].label,
				format("%s to %s (%+.0f%%)", SIZE(sizes[i].before),
				       SIZE(sizes[i].after),
				       100 * (sizes[i].after - sizes[i].before) /
					       fmax(sizes[i].before, SMALLEST_PAGE_BYTES))
			};
	if (windows[0] != windows[1])
		document_note(document,
			      "Their windows differ, %s and %s, so their WSS cannot be compared.",
			      DURATION(windows[0]), DURATION(windows[1]));
}

static void compare_describe(struct document *document, const struct compared both[2])
{
	document->title = format("%s, and %s", both[0].name, both[1].name);
	describe_differences(document, both);
	for (const struct compared *one = both; one < both + 2; one++) {
		AUTO char *const target = observation_title(one->observation);

		document_section(document, "%s: %s", one->name, target)->lead =
			verdict_sentence(one->observation, one->advice);
		verdict_describe_notes(document, one->advice, true);
	}
	for (const struct compared *one = both; one < both + 2; one++) {
		struct document layer = {};

		describe_charts(&layer, one->observation, one->advice);
		document_overlay(document, &layer, one->name, one - both + 1);
	}
	for (const struct compared *one = both; one < both + 2; one++) {
		AUTO char *const title_end = format(": %s", one->name);

		describe_addresses(document, one->observation, title_end);
	}
}

/* A recording, with its advice, or else what "analyze" printed. */
struct subject {
	struct observation *observation;
	struct advice advice;
	struct table results;
};

static void load(struct subject *subject, const char *path)
{
	struct lines *const lines = lines_open(path);
	struct session session = {};

	if (results_are_in(lines)) {
		subject->results = results_read(lines);
		if (lines->problem)
			fail("cannot read %s: %s", path, lines->problem);
		lines_close(lines);
		return;
	}
	session_replay(&session, lines, path);
	subject->observation = session.observation;
	subject->advice = advice_make(subject->observation, own.faults_per_s);
}

/* Return: the shortest end of @path, in whole names, that @other does not end with. */
static const char *name_apart(const char *path, const char *other)
{
	const char *name = basename(path);

	while (name > path && text_ends_with(other, name) && !text_is(path, other))
		for (name--; name > path && name[-1] != '/';)
			name--;
	return name;
}

/* Two recordings make one document; anything else gets one each.  Return: how many. */
static size_t describe(struct document *documents, const struct subject *subjects,
		       const struct options *options)
{
	char *const *const paths = options->arguments;

	if (subjects[0].observation && subjects[1].observation) {
		compare_describe(
			documents,
			(struct compared[]){ { name_apart(paths[0], paths[1]),
					       subjects[0].observation, &subjects[0].advice },
					     { name_apart(paths[1], paths[0]),
					       subjects[1].observation, &subjects[1].advice } });
		return 1;
	}
	for (size_t i = 0; i < options->count; i++) {
		if (subjects[i].observation) {
			documents[i].title = observation_title(subjects[i].observation);
			describe_in_full(&documents[i], subjects[i].observation,
					 &subjects[i].advice);
		} else {
			documents[i].title =
				copy(name_apart(paths[i], paths[options->count - 1 - i]));
			describe_results(&documents[i], &subjects[i].results);
		}
	}
	document_align(&documents[0], &documents[1]);
	return options->count;
}

static int print_samples(struct options *options)
{
	const char *const path = options->arguments[0];
	struct session session = { .each = print_sample, .context = &options->printer };

	if (options->output || options->count > 1)
		fail_usage(
			"--format csv and json print the samples of one recording, on standard output");
	options_refuse("faults-per-s", "does not change the samples; wsest advise --json takes it");
	session_replay(&session, lines_open(path), path);
	session_free(&session);
	return EXIT_SUCCESS;
}

static int run(struct options *options)
{
	struct document documents[MAX_INPUTS] = {};
	struct subject subjects[MAX_INPUTS] = {};
	size_t count;

	if (options->printer.format != FORMAT_TABLE)
		return print_samples(options);
	if (options->output)
		document_check_name(options->output->name);
	for (size_t i = 0; i < options->count; i++)
		load(&subjects[i], options->arguments[i]);
	if (!subjects[0].observation && !subjects[1].observation)
		options_refuse("faults-per-s", "is for a recording");
	count = describe(documents, subjects, options);

	if (options->output)
		document_save(documents, count, options->output);
	else
		document_print(documents, count, stdout);

	for (size_t i = 0; i < options->count; i++) {
		document_free(&documents[i]);
		table_free(&subjects[i].results);
		advice_free(&subjects[i].advice);
		if (subjects[i].observation)
			observation_free(subjects[i].observation);
	}
	return EXIT_SUCCESS;
}

const struct command command_report = {
	.name = "report",
	.usage = "FILE [FILE] [-o OUT.html|OUT.svg|OUT.png]",
	.summary = "Show a recording, one laid over another, or the results of analyze.",
	.flags = flags,
	.shared_flags = "output,format,json",
	.least = 1,
	.most = MAX_INPUTS,
	.run = run,
};
