// SPDX-License-Identifier: GPL-2.0
/* The plain trace: a key and an optional size on each line. */
#include <ctype.h>

#include "trace/formats.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"
#define MIN_NUMBERS_BELOW_TITLE 4

static inline bool is_blank(char character)
{
	return character == ' ' || character == '\t';
}

/* Cut the next word, in quotes or not, off *@line.  NULL at its end, or at a comment. */
static inline char *next_word(char **line, bool *separated)
{
	char *word = *line, *end;

	while (is_blank(*word))
		word++;
	if (!*word || is_comment(word))
		return NULL;
	end = *word == '"' ? strchr(word + 1, '"') : NULL;
	if (end) {
		word++;
	} else {
		for (end = word; *end && !is_blank(*end); end++)
			*separated |= *end == ',' || *end == ';';
	}
	*line = end + !!*end;
	*end = '\0';
	return word;
}

/* Addresses with no 0x are hex if any of the first ones has a letter. */
static void settle_radix(struct trace *trace, const struct head *head)
{
	vector_for_each(line, &head->lines) {
		const char *const key = *line + strspn(*line, " \t\"");

		if (trace->options.addresses && !trace->options.radix &&
		    strspn(key, HEX_DIGITS) > strspn(key, "0123456789"))
			trace->options.radix = 16;
	}
}

static bool starts_with_title(const struct head *head)
{
	vector_for_each(line, &head->lines) {
		const char *const key = *line + strspn(*line, " \t\"");

		if (line == head->lines.at ?
			    strcspn(key, " \t\"") <= MAX(strspn(key, HEX_DIGITS), 2) ||
				    isdigit((uint8_t)*key) :
			    !isdigit((uint8_t)*key))
			return false;
	}
	return head->lines.count > MIN_NUMBERS_BELOW_TITLE;
}

void plain_read(struct trace *trace, const struct head *head)
{
	struct lines *const lines = trace->lines;
	const bool title = starts_with_title(head);

	settle_radix(trace, head);
	while (lines_next(lines)) {
		bool separated = false;
		char *rest = lines->text, *const key = next_word(&rest, &separated);
		const char *const size = key ? next_word(&rest, &separated) : NULL;

		if (!key || !*key || (separated && !key[strspn(key, ",;")] && !size))
			continue;
		if (title)
			lines_fail(lines, "'%.60s' looks like a title or a header; put # before it",
				   key);
		else if (separated)
			lines_fail(
				lines,
				"it looks like CSV, but no header names a key column; give --key-column NAME or NUMBER");
		else if (size && next_word(&rest, &separated))
			lines_fail(
				lines,
				"it has more than a key and a size; for a table give --key-column, "
				"and for perf use perf script -F addr");
		else
			trace_add_text(trace, key, size, (struct reference){});
	}
}
