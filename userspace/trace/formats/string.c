// SPDX-License-Identifier: GPL-2.0
/* A reference string, as in the textbooks: "7 0 1 2 0 3".  Its line may have any length. */
#include <ctype.h>

#include "trace/formats/by_name.h"
#include "trace/formats/formats.h"

#define SEPARATORS " \t,;[]\r\n"
#define MIN_WORDS 3
/* If the file goes on beyond its head, more lines may follow, and it may be a table. */
#define MIN_WORDS_OF_MORE 1000
#define MAX_WORD_BYTES 1000

/* The only line, or one too long for the head, with numbers alone or words alone. */
bool string_fits(const struct trace *trace, const struct head *head)
{
	const struct lines *const lines = trace->lines;
	const char *at = head->lines.count ? *head->lines.at : lines->at;
	size_t words = 0, numbers = 0, names = 0;

	if (head->lines.count > 1 || trace_columns_are_given(&trace->options))
		return false;
	while (*(at += strspn(at, SEPARATORS)) && *at != '#') {
		AUTO char *const word = need(strndup(at, strcspn(at, SEPARATORS)));

		words++;
		numbers += isdigit((uint8_t)*word) && !strchr(word, ':');
		names += by_name_is_key(word);
		at += strlen(word);
	}
	return words >= (lines->drained ? MIN_WORDS : MIN_WORDS_OF_MORE) && !names &&
	       (numbers == words || !numbers);
}

/* Return: false unless @lines->at is now at a word that the buffer holds to its end. */
static bool find_word(struct lines *lines)
{
	bool in_comment = false;

	do {
		for (; lines->at < lines->end; lines->at++) {
			const char character = *lines->at;

			lines->number += character == '\n';
			in_comment = in_comment ? character != '\n' && character != '\r' :
						  is_comment(lines->at);
			if (!character)
				return lines_fail(lines, "it has a NUL byte, so this is not text");
			if (!in_comment && !strchr(SEPARATORS, character))
				break;
		}
		if (lines->end - lines->at > MAX_WORD_BYTES)
			return true;
	} while (lines_fill(lines));
	return lines->at < lines->end && !lines->problem;
}

void string_read(struct trace *trace, const struct head *head)
{
	struct lines *const lines = trace->lines;

	trace->read_as = copy("a reference string: each word is a key");
	lines->number = 1;
	while (find_word(lines)) {
		const size_t length = strcspn(lines->at, SEPARATORS);
		AUTO char *const word = need(strndup(lines->at, length));

		lines->at += length;
		if (length > MAX_WORD_BYTES)
			lines_fail(lines, "it has a word of more than %d bytes", MAX_WORD_BYTES);
		if (lines->problem || !trace_add_text(trace, word, NULL))
			return;
	}
}
