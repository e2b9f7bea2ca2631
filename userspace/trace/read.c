// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "base/text.h"
#include "trace/formats.h"
#include "trace/read.h"

#define HEAD_LINES 2000

/* Text among this many times as many numbers is more likely a stray line than a key. */
#define STRAY_RATIO 8

static void (*const readers[TRACE_FORMATS])(struct trace *trace, const struct head *head) = {
	[TRACE_PLAIN] = plain_read, [TRACE_CSV] = csv_read,	  [TRACE_LACKEY] = lackey_read,
	[TRACE_PERF] = perf_read,   [TRACE_ORACLE] = oracle_read, [TRACE_STRING] = string_read,
};

static struct head read_head(const struct lines *lines)
{
	struct head head = {};

	for (const char *line = lines->at; *line && head.lines.count < HEAD_LINES;) {
		const size_t length = strcspn(line, "\r\n"), indent = strspn(line, " \t");

		if (indent < length && !is_comment(line + indent) &&
		    (line[length] || lines->drained))
			*vector_push(&head.lines) = format("%.*s", (int)length, line);
		line += length + !!line[length];
	}
	return head;
}

static enum trace_format detect(const struct trace *trace, const struct head *head)
{
	if (memchr(trace->lines->at, '\0', MIN(trace->lines->end - trace->lines->at, 96)))
		return TRACE_ORACLE;
	if (lackey_fits(head))
		return TRACE_LACKEY;
	if (trace_columns_are_given(&trace->options))
		return TRACE_CSV;
	if (string_fits(head, trace->lines))
		return TRACE_STRING;
	if (csv_fits(head, &trace->options))
		return TRACE_CSV;
	return perf_fits(head) ? TRACE_PERF : TRACE_PLAIN;
}

#define WARN(trace, ...) (*vector_push(&(trace)->warnings) = format(__VA_ARGS__))

/* Mixtures that a trace may well have, but that more often come of a mistake. */
static void warn_of_mixtures(struct trace *trace)
{
	const uint64_t *const signs = trace->signs, *const lines = trace->sign_lines;
	const uint64_t numbers = signs[SIGN_DECIMAL] + signs[SIGN_PREFIXED];
	const uint64_t bare_hex = signs[SIGN_LOWER_HEX] + signs[SIGN_UPPER_HEX];

	if (signs[SIGN_LOWER_HEX] && signs[SIGN_UPPER_HEX] && !signs[SIGN_TEXT])
		WARN(trace,
		     "lines %" PRIu64 " and %" PRIu64
		     " have hex digits in both cases, which are different keys; "
		     "with --radix 16 they are the same",
		     lines[SIGN_LOWER_HEX], lines[SIGN_UPPER_HEX]);
	if (signs[SIGN_PREFIXED] && (bare_hex || signs[SIGN_DECIMAL]) && trace->options.radix != 16)
		WARN(trace,
		     "line %" PRIu64
		     " has a key with 0x and others have none; with --radix 16 all are hex",
		     lines[SIGN_PREFIXED]);
	if (signs[SIGN_TEXT] && signs[SIGN_TEXT] * STRAY_RATIO <= numbers + bare_hex && numbers)
		WARN(trace, "line %" PRIu64 " has text among numbers, and it counts as a key",
		     lines[SIGN_TEXT]);
	if (signs[SIGN_SIZE] && signs[SIGN_NO_SIZE])
		WARN(trace,
		     "line %" PRIu64 " has a size and line %" PRIu64 " has none, which counts as 1",
		     lines[SIGN_SIZE], lines[SIGN_NO_SIZE]);
	if (signs[SIGN_UNKNOWN_OP])
		WARN(trace, "line %" PRIu64 " has an unknown operation, which counts as a read",
		     lines[SIGN_UNKNOWN_OP]);
	if (signs[SIGN_SKIPPED])
		WARN(trace,
		     "lines that are no references were passed over: %" PRIu64
		     ", from line %" PRIu64 " on",
		     signs[SIGN_SKIPPED], lines[SIGN_SKIPPED]);
}

static void refuse_what_cannot_be_read(struct trace *trace)
{
	const struct trace_options *const options = &trace->options;

	if (text_after(trace->lines->at, "PK\3\4"))
		lines_fail(trace->lines,
			   "it is a zip file or a workbook; unpack it, or save it as CSV");
	if (trace_columns_are_given(options) && options->format != TRACE_CSV)
		lines_fail(trace->lines, "the format %s has no columns to choose",
			   trace_format_names[options->format]);
	if (options->radix && (options->format == TRACE_ORACLE ||
			       (options->radix != 16 && (options->format == TRACE_LACKEY ||
							 options->format == TRACE_PERF))))
		lines_fail(trace->lines, "the format %s has a radix of its own",
			   trace_format_names[options->format]);
}

/* Hand every reference to @trace->take.  Return: false, with the lines' problem set. */
bool trace_read(struct trace *trace)
{
	struct lines *const lines = trace->lines;
	const struct head head = read_head(lines);

	if (!trace->options.format)
		trace->options.format = detect(trace, &head);
	refuse_what_cannot_be_read(trace);
	if (!lines->problem)
		readers[trace->options.format](trace, &head);
	vector_for_each(line, &head.lines)
		free(*line);
	free(head.lines.at);
	if (lines->problem)
		return false;

	trace_flush(trace);
	warn_of_mixtures(trace);
	lines->number = 0;
	return trace->references || lines_fail(lines, "it has no references");
}
