// SPDX-License-Identifier: GPL-2.0
/* The plain trace: a key and an optional size on each line. */
#include <ctype.h>

#include "trace/formats/doubts.h"
#include "trace/formats/formats.h"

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

static bool settle_radix_of_head(struct trace *trace, const struct head *head)
{
	AUTO char **const keys = allocate(head->lines.count, sizeof(char *));
	bool settled;

	for (size_t i = 0; i < head->lines.count; i++) {
		const char *const key = head->lines.at[i] + strspn(head->lines.at[i], " \t\"");

		keys[i] = need(strndup(key, strcspn(key, " \t\"")));
	}
	settled = settle_radix(trace, keys, head->lines.count);
	for (size_t i = 0; i < head->lines.count; i++)
		free(keys[i]);
	return settled;
}

/* The LIRS traces have a line "*" here and there, among numbers. */
static bool is_lirs_mark(const struct trace *trace, const char *key)
{
	return key[0] == '*' && !key[1] && trace->signs[SIGN_DECIMAL] && !trace->signs[SIGN_TEXT];
}

static bool starts_with_title(const struct head *head)
{
	vector_for_each(line, &head->lines) {
		const char *const key = *line + strspn(*line, " \t\"");

		if (line == head->lines.at ?
			    strcspn(key, " \t\"") <= MAX(strspn(key, HEX_DIGITS), 2) ||
				    isdigit((uint8_t)*key) :
			    !isdigit((uint8_t)*key) && *key != '*')
			return false;
	}
	return head->lines.count > MIN_NUMBERS_BELOW_TITLE;
}

/* Any text that is of no other format is tried as this one, whose reader names what does not fit. */
bool plain_fits(const struct trace *trace, const struct head *head)
{
	return true;
}

void plain_read(struct trace *trace, const struct head *head)
{
	struct lines *const lines = trace->lines;
	const bool title = starts_with_title(head);

	if (!settle_radix_of_head(trace, head))
		return;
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
			lines_fail(lines, "it looks like CSV, and the lines above do not");
		else if (size && next_word(&rest, &separated))
			doubts_raise_ragged(
				trace,
				"it has more than a key and a size, and the lines above do not");
		else if (is_lirs_mark(trace, key))
			trace_sign(trace, SIGN_SKIPPED);
		else
			trace_add_text(trace, key, size);
	}
	trace->read_as = copy(trace->signs[SIGN_SIZE] ? "a key and a size on each line" :
							"a key on each line");
}
