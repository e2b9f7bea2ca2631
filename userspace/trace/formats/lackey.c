// SPDX-License-Identifier: GPL-2.0
/* The output of valgrind --tool=lackey --trace-mem=yes. */
#include "base/text.h"
#include "trace/formats/formats.h"

#define MAX_WIDTH 65536

static const char *after_tag(const char *line)
{
	if (line[0] == 'I' && line[1] == ' ' && line[2] == ' ')
		return line + 3;
	if (line[0] == ' ' && (line[1] == 'L' || line[1] == 'S' || line[1] == 'M') &&
	    line[2] == ' ')
		return line + 3;
	return NULL;
}

static bool parse(const char *line, struct reference *reference)
{
	const char *rest = after_tag(line);

	*reference = (struct reference){ .code = *line == 'I',
					 .write = rest && (line[1] == 'S' || line[1] == 'M') };
	rest = rest ? scan_digits(rest, 16, &reference->key) : NULL;
	rest = rest && *rest == ',' ? scan_digits(rest + 1, 10, &reference->size) : NULL;
	return rest && (!*rest || !rest[strspn(rest, " \t")]) && reference->size <= MAX_WIDTH;
}

/* The program's own stderr may have left its last words in front of a record. */
static bool parse_end(const char *line, struct reference *reference)
{
	for (; *line; line++)
		if (parse(line, reference))
			return true;
	return false;
}

bool lackey_fits(const struct trace *trace, const struct head *head)
{
	struct reference reference;

	vector_for_each(line, &head->lines)
		if (parse(*line, &reference) ||
		    (text_after(*line, "==") && strstr(*line, "== Lackey")))
			return true;
	return false;
}

void lackey_read(struct trace *trace, const struct head *head)
{
	struct lines *const lines = trace->lines;

	trace->options.addresses = true;
	trace->read_as = copy("the output of valgrind's lackey");
	trace->has_code = true;
	trace->has_program = true;
	lines->allow_zeros = true;
	while (lines_next(lines)) {
		const char *const line = lines->text;
		struct reference reference;

		if (parse_end(line, &reference))
			trace_add(trace, reference);
		else if (*line && *line != '#' && !text_after(line, "==") &&
			 !text_after(line, "--") && !text_after(line, "SB "))
			trace_sign(trace, SIGN_SKIPPED);
	}
}
