// SPDX-License-Identifier: GPL-2.0
/* The output of perf script -F addr. */
#include "base/text.h"
#include "trace/formats/formats.h"

#define FIELD_WIDTH 16

static bool parse(const char *line, uint64_t *address)
{
	const char *const rest = scan_digits(line + strspn(line, " \t"), 16, address);

	return rest && !rest[strspn(rest, " \t")];
}

/* Every line is one hex number, right-aligned in perf's field. */
bool perf_fits(const struct trace *trace, const struct head *head)
{
	bool padded = false;
	uint64_t address;

	vector_for_each(line, &head->lines) {
		const size_t indent = strspn(*line, " "),
			     width = indent + strcspn(*line + indent, " \t");

		if (!parse(*line, &address) || width < FIELD_WIDTH || width > FIELD_WIDTH + 1)
			return false;
		padded |= indent;
	}
	return padded;
}

void perf_read(struct trace *trace, const struct head *head)
{
	struct lines *const lines = trace->lines;

	trace->options.addresses = true;
	trace->read_as = copy("the output of perf script -F addr");
	while (lines_next(lines)) {
		const char first = lines->text[strspn(lines->text, " \t")];
		uint64_t address;

		if (!first || first == '#')
			continue;
		if (!parse(lines->text, &address))
			lines_fail(lines, "it is not one hex address; use perf script -F addr");
		else if (address)
			trace_add(trace, (struct reference){ .key = address, .size = 1 });
		else
			trace_sign(trace, SIGN_SKIPPED);
	}
	if (trace->signs[SIGN_SKIPPED] && !trace->references && !trace->batched) {
		lines->number = trace->sign_lines[SIGN_SKIPPED];
		lines_fail(
			lines,
			"every address is zero, so these events carry none; use perf record -d, or perf mem record");
	}
	*vector_push(&trace->warnings) =
		copy("perf samples are no full trace: reuse between them is missing, "
		     "so sizes and misses are too low");
}
