// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "base/wait.h"
#include "trace/reading.h"
#include "trace/plots.h"
#include "trace/formats/read.h"

#define MAX_PARAMETERS 1000000
#define PROGRESS_PERIOD_MS 1000

static bool parse_parameter(const char *text, double *number)
{
	uint64_t size;

	if (parse_number(text, number))
		return *number < 0x1p63;
	if (!parse_size(text, &size))
		return false;
	*number = (double)size;
	return true;
}

/* Parse a list such as "1,2.5,4K,10-20", and keep its order. */
struct numbers parse_list(const char *flag, const char *list)
{
	AUTO char *const words = copy(list);
	struct numbers numbers = {};
	char *rest = words;

	for (char *upper; (upper = strsep(&rest, ","));) {
		const char *const lower = strsep(&upper, "-");
		double first, last;

		if (!parse_parameter(lower, &first) || !parse_parameter(upper ?: lower, &last) ||
		    last < first)
			fail_usage(
				"--%s cannot be '%s'; it is a list such as 1,2,5 or 1-8 or 4K,2M",
				flag, list);
		if (last - first + (double)numbers.all.count >= MAX_PARAMETERS)
			fail_usage("--%s can have at most %d values", flag, MAX_PARAMETERS);
		for (int step = 0; step <= last - first; step++)
			*vector_push(&numbers.all) = first + step;
	}
	return numbers;
}

bool wants_summary(const struct analyze_options *options)
{
	return !options->policy && !options->at && !options->share && !options->steps &&
	       !options->over_time && !options->plot &&
	       options->shared->printer.format == FORMAT_TABLE;
}

static void make_streams(struct reading *reading, const struct trace *trace)
{
	const struct analyze_options *const options = reading->options;
	const struct numbers pages = parse_list("page-size", options->page_size ?:
								     trace->options.addresses ?
								     "4K" :
								     "0");
	/* The summary tells code from data wherever the trace is made for that. */
	const bool split = options->split || (wants_summary(options) && trace->has_program);

	if (split && !trace->has_code)
		fail("--split needs a trace that tells code from data: lackey's, or a table with a column of operations");
	vector_for_each(page, &pages.all) {
		if (options->page_size && (*page < 1 || *page != exp2(round(log2(*page)))))
			fail_usage("a page size must be a power of two, not %s",
				   label_exact(*page).text);
		for (enum stream_part part = STREAM_ALL; part <= (split ? STREAM_DATA : STREAM_ALL);
		     part++)
			stream_init(vector_push(&reading->streams), (uint64_t)*page, part);
	}
	free(pages.all.at);
	reading->format = trace->format;
	reading->sized = trace->sized;
	if (reading->begin)
		reading->begin(reading);
}

static void show_progress(struct reading *reading, const struct trace *trace)
{
	const double part = input_progress(trace->lines->input);

	if (monotonic_ms() < reading->shown_ms + PROGRESS_PERIOD_MS ||
	    (!reading->options->progress && !isatty(STDERR_FILENO)))
		return;
	fprintf(stderr, "\r%8s references %6s", COUNT(trace->references),
		part < 0 ? "" : label_of(floor(100 * part), UNIT_PERCENT).text);
	reading->shown_ms = monotonic_ms();
	reading->showing = true;
}

static void take(struct trace *trace, const struct reference *batch, size_t count)
{
	struct reading *const reading = trace->context;

	if (!reading->streams.count)
		make_streams(reading, trace);
	for (size_t i = 0; i < reading->streams.count; i++) {
		stream_convert(&reading->streams.at[i], batch, count);
		reading->feed(reading, i);
	}
	show_progress(reading, trace);
}

/* Return: how many words, from @word on, are one of the flags in @names with its value. */
static int words_of_flag(const char *word, const char *names)
{
	const char *const name = text_after(word, "--");
	AUTO char *const bare = name ? need(strndup(name, strcspn(name, "="))) : NULL;

	if (!bare || !names || !text_list_has(names, bare))
		return 0;
	return strchr(name, '=') ? 1 : 2;
}

/* The user's command once more, changed so as to read the file in this way. */
static void suggest_command(const struct options *options, const struct choice *choice)
{
	AUTO char *const meaning = text_for_terminal(choice->meaning);
	AUTO char *shown = NULL;
	VECTOR(char *) words = {};
	int dropping = 0;

	*vector_push(&words) = choice->flag;
	for (char *const *word = options->words; *word; word++) {
		dropping = dropping ?: words_of_flag(*word, choice->drops);
		if (dropping)
			dropping--;
		else
			*vector_push(&words) = *word;
	}
	*vector_push(&words) = NULL;
	shown = text_for_shell(words.at);
	free(words.at);
	fprintf(stderr, "  if %s:\n    wsest analyze %s\n", meaning, shown);
}

static void refuse(const struct reading *reading, const char *path)
{
	const struct trace *const trace = reading->trace;

	if (!trace->choices.count)
		fail("%s: %s", path, trace->lines->problem);
	note("%s: %s. Choose one, or see --columns and --trace-format:", path,
	     trace->lines->problem);
	vector_for_each(choice, &trace->choices)
		suggest_command(reading->options->shared, choice);
	exit(EXIT_FAILURE);
}

/* Fails unless the whole trace can be read. */
void reading_run(struct reading *reading, const char *path)
{
	const struct analyze_options *const options = reading->options;
	const struct trace_options wanted = {
		.format = text_is(options->trace_format, "auto") ? NULL : options->trace_format,
		.columns = options->columns,
		.key_column = options->key_column,
		.size_column = options->size_column,
		.radix = !options->radix				  ? 0 :
			 options_choose("radix", options->radix, "10,16") ? 16 :
									    10,
		.addresses = options->page_size,
		.ignore_sizes = options->ignore_sizes,
	};
	struct trace *const trace = trace_open(path, &wanted);
	bool whole;

	if (wanted.format)
		trace_check_format(wanted.format);
	trace->take = take;
	trace->context = reading;
	reading->trace = trace;
	reading->shown_ms = options->progress ? 0 : monotonic_ms();
	whole = trace_read(trace);
	if (reading->showing)
		fprintf(stderr, "\r%30s\r", "");
	if (!whole)
		refuse(reading, path);
	note("%s: read as %s%s%s%s", path, trace->read_as,
	     trace->options.radix == 16 ? "; in hex" : "",
	     trace->options.addresses ? "; in pages of " : "",
	     trace->options.addresses ? options->page_size ?: "4K" : "");
	vector_for_each(warning, &trace->warnings)
		note("%s: warning: %s", path, *warning);
	trace_close(trace);
}

void reading_free(struct reading *reading)
{
	vector_for_each(stream, &reading->streams)
		stream_free(stream);
	free(reading->streams.at);
}

/* Results name their stream only where there are several. */
const char *reading_stream_columns(const struct reading *reading)
{
	return reading->streams.count > 1 ? " page_bytes stream" : "";
}

void reading_add_stream_cells(const struct reading *reading, size_t index, struct table *table)
{
	static const char *const names[] = {
		[STREAM_ALL] = "all", [STREAM_CODE] = "code", [STREAM_DATA] = "data"
	};

	if (reading->streams.count == 1)
		return;
	table_add_number(table, (double)reading->streams.at[index].page_bytes);
	table_add(table, names[reading->streams.at[index].part]);
}

void show_results(struct analyze_options *options, const struct table *results)
{
	struct document document = {};

	if (!options->shared->output && !options->plot) {
		print_table(&options->shared->printer, results);
		return;
	}
	document.title = copy(basename(options->shared->arguments[0]));
	describe_results(&document, results);
	if (options->shared->output)
		document_save(&document, 1, options->shared->output);
	else
		document_print(&document, 1, stdout);
	document_free(&document);
}
