// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "base/error.h"
#include "base/text.h"
#include "trace/formats/formats.h"
#include "trace/formats/known.h"
#include "trace/formats/read.h"

#define HEAD_LINES 2000

/* Text among this many times as many numbers is more likely a stray line than a key. */
#define STRAY_RATIO 8

/* Text has no NUL byte, and binary records soon have one. */
#define BINARY_WITHIN 96

/* @radix: of its keys, if it has one of its own; 1 for binary numbers. */
struct format {
	const char *name;
	bool (*fits)(const struct trace *trace, const struct head *head);
	void (*read)(struct trace *trace, const struct head *head);
	unsigned int radix;
};

#define BINARY 1
#define FORMAT(name, ...)                                    \
	{                                                    \
#name, name##_fits, name##_read, __VA_ARGS__ \
	}

/* The first that fits is taken. */
static const struct format formats[] = {
	FORMAT(lcs, BINARY), FORMAT(oracle, BINARY), FORMAT(champsim, BINARY),
	FORMAT(lackey, 16),  FORMAT(blkparse, 10),   FORMAT(string),
	FORMAT(csv),	     FORMAT(perf, 16),	     FORMAT(plain),
};

/* A known layout is a table.  Return: NULL if nothing has this name. */
static const struct format *format_named(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (text_is(known_has_name(name) ? "csv" : name, formats[i].name))
			return &formats[i];
	return NULL;
}

/* Fails unless --trace-format can have this value. */
void trace_check_format(const char *name)
{
	AUTO char *names = copy("auto"), *const layouts = known_names();

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		AUTO char *const before = names;

		names = format("%s, %s", before, formats[i].name);
	}
	if (!format_named(name))
		fail_usage("--trace-format cannot be '%s'; it is one of %s%s", name, names,
			   layouts);
}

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

/* Return: NULL, with a problem, for binary data of no format that we know. */
static const struct format *detect(struct trace *trace, const struct head *head)
{
	struct lines *const lines = trace->lines;
	const bool binary = memchr(lines->at, '\0', MIN(lines->end - lines->at, BINARY_WITHIN));

	if (text_after(lines->at, "PK\3\4")) {
		lines_fail(lines, "it is a zip file or a workbook; unpack it, or save it as CSV");
		return NULL;
	}
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (binary == (formats[i].radix == BINARY) && formats[i].fits(trace, head))
			return &formats[i];

	lines_fail(lines,
		   "it is binary, and does not look like lcs, oracleGeneral or ChampSim records. "
		   "If it is one of those, name it with --trace-format. If it is a row of numbers, "
		   "turn it into text, with their size and order of bytes: "
		   "od -An -v -tu4 -w4 --endian=big FILE | wsest analyze --radix 10 -");
	return NULL;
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

/* Return: false, with a problem, if some flag has no meaning for this format. */
static bool check_flags(struct trace *trace, const struct format *format)
{
	const struct trace_options *const options = &trace->options;

	if (trace_columns_are_given(options) &&
	    (format->read != csv_read || known_has_name(options->format)))
		return lines_fail(trace->lines, "the format %s has no columns to choose",
				  options->format ?: format->name);
	if (options->radix && format->radix && options->radix != format->radix)
		return lines_fail(trace->lines, "the format %s has a radix of its own",
				  format->name);
	return true;
}

/* Hand every reference to @trace->take.  Return: false, with the lines' problem set. */
bool trace_read(struct trace *trace)
{
	struct lines *const lines = trace->lines;
	const struct head head = read_head(lines);
	const char *const named = trace->options.format;
	const struct format *const format = named ? format_named(named) : detect(trace, &head);

	if (format && check_flags(trace, format) && !lines->problem) {
		trace->format = format->name;
		format->read(trace, &head);
	}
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
