// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "base/text.h"
#include "cmd/commands.h"
#include "output/compare.h"
#include "output/describe.h"
#include "recording/recording.h"
#include "recording/results.h"

#define MAX_INPUTS 2

static struct {
	double faults_per_s;
} own = { .faults_per_s = DEFAULT_FAULTS_PER_S };

static const struct flag flags[] = {
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N", "the fault budget" },
	{},
};

/* A recording, with its advice, or else what "analyze" printed. */
struct source {
	struct observation *observation;
	struct advice advice;
	struct table results;
};

static void load(struct source *source, const char *path)
{
	struct lines *const lines = lines_open(path);

	if (results_are_in(lines)) {
		source->results = results_read(lines);
		if (lines->problem)
			fail("cannot read %s: %s", path, lines->problem);
		lines_close(lines);
		return;
	}
	source->observation = recording_require(recording_read(lines, NULL, NULL), path);
	source->advice = advice_make(source->observation, own.faults_per_s);
}

/* Two recordings make one document; anything else gets one each.  Return: how many. */
static size_t describe(struct document *documents, const struct source *sources,
		       const struct options *options)
{
	char *const *const paths = options->arguments;

	if (sources[0].observation && sources[1].observation) {
		const bool alike = text_is(basename(paths[0]), basename(paths[1]));

		compare_describe(
			documents,
			(struct compared[]){ { alike ? "first" : basename(paths[0]),
					       sources[0].observation, &sources[0].advice },
					     { alike ? "second" : basename(paths[1]),
					       sources[1].observation, &sources[1].advice } });
		return 1;
	}
	for (size_t i = 0; i < options->count; i++) {
		if (sources[i].observation) {
			documents[i].title = describe_target(sources[i].observation);
			describe_in_full(&documents[i], sources[i].observation, &sources[i].advice);
		} else {
			documents[i].title = copy(basename(paths[i]));
			describe_results(&documents[i], &sources[i].results);
		}
	}
	document_align(&documents[0], &documents[1]);
	return options->count;
}

static int print_samples(struct options *options)
{
	const char *const path = options->arguments[0];

	if (options->output || options->count > 1)
		fail_usage(
			"--format csv and json print the samples of one recording, on standard output");
	options_refuse("faults-per-s", "does not change the samples; wsest advise --json takes it");
	observation_free(recording_require(
		recording_read(lines_open(path), print_sample, &options->printer), path));
	return EXIT_SUCCESS;
}

static int run(struct options *options)
{
	struct document documents[MAX_INPUTS] = {};
	struct source sources[MAX_INPUTS] = {};
	size_t count;

	if (options->printer.format != FORMAT_TABLE)
		return print_samples(options);
	if (options->output)
		document_check_name(options->output->name);
	for (size_t i = 0; i < options->count; i++)
		load(&sources[i], options->arguments[i]);
	if (!sources[0].observation && !sources[1].observation)
		options_refuse("faults-per-s", "is for a recording");
	count = describe(documents, sources, options);

	if (options->output)
		document_save(documents, count, options->output);
	else
		document_print(documents, count, stdout);

	for (size_t i = 0; i < options->count; i++) {
		document_free(&documents[i]);
		table_free(&sources[i].results);
		advice_free(&sources[i].advice);
		if (sources[i].observation)
			observation_free(sources[i].observation);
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
