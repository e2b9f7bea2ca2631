// SPDX-License-Identifier: GPL-2.0
#include <sys/stat.h>

#include "base/error.h"
#include "base/text.h"
#include "cmd/commands.h"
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

static void load(struct source *source, struct document *document, const char *path,
		 const struct options *options)
{
	struct lines *const lines = lines_open(path);
	AUTO char *name = NULL;

	if (results_are_in(lines)) {
		source->results = results_read(lines);
		if (lines->problem)
			fail("cannot read %s: %s", path, lines->problem);
		lines_close(lines);
		document->title = copy(basename(path));
		describe_results(document, &source->results);
		return;
	}
	source->observation = recording_require(recording_read(lines, NULL, NULL), path);
	source->advice = advice_make(source->observation, own.faults_per_s);
	name = describe_target(source->observation);
	document->title = options->count > 1 ? format("%s: %s", basename(path), name) : copy(name);
	describe_in_full(document, source->observation, &source->advice);
}

static void describe_change(struct document *document, const struct source *before,
			    const struct source *after)
{
	const struct {
		const char *label;
		double before, after;
	} sizes[] = {
		{ "mean WSS", before->advice.wss->mean, after->advice.wss->mean },
		{ "peak WSS", before->advice.peak_wss, after->advice.peak_wss },
		{ "peak RSS", (double)before->observation->peak.rss_bytes,
		  (double)after->observation->peak.rss_bytes },
		{ "keep resident", before->advice.recommended, after->advice.recommended },
		{ "hard limit", before->advice.limit, after->advice.limit },
	};

	document_section(document, "Change from the first to the second");
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		document_fact(document, sizes[i].label, "%s to %s (%+.0f%%)", SIZE(sizes[i].before),
			      SIZE(sizes[i].after),
			      100 * (sizes[i].after - sizes[i].before) /
				      MAX(sizes[i].before, SMALLEST_PAGE_BYTES));
}

static void check_output(const struct options *options)
{
	struct stat output, input;

	document_check_name(options->output);
	for (size_t i = 0; i < options->count && !stat(options->output, &output); i++)
		if (!stat(options->arguments[i], &input) && input.st_dev == output.st_dev &&
		    input.st_ino == output.st_ino)
			fail_usage("the report would overwrite its own input, %s", options->output);
}

static int print_samples(struct options *options)
{
	const char *const path = options->arguments[0];

	if (options->output || options->count > 1)
		fail_usage(
			"--format csv and json print the samples of one recording, on standard output");
	observation_free(recording_require(
		recording_read(lines_open(path), print_sample, &options->printer), path));
	return EXIT_SUCCESS;
}

static int run(struct options *options)
{
	struct document documents[MAX_INPUTS] = {};
	struct source sources[MAX_INPUTS] = {};

	if (options->printer.format != FORMAT_TABLE)
		return print_samples(options);
	if (options->output)
		check_output(options);
	for (size_t i = 0; i < options->count; i++)
		load(&sources[i], &documents[i], options->arguments[i], options);
	document_align(&documents[0], &documents[1]);
	if (sources[0].observation && sources[1].observation)
		describe_change(&documents[1], &sources[0], &sources[1]);

	if (options->output)
		document_save(documents, options->count, options->output);
	else
		document_print(documents, options->count, stdout);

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
	.summary = "Show a recording, two side by side, or the results of analyze.",
	.flags = flags,
	.shared_flags = "output,format,json",
	.least = 1,
	.most = MAX_INPUTS,
	.run = run,
};
