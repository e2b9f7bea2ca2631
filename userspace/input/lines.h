/* SPDX-License-Identifier: GPL-2.0 */
/* Lines of text, however they were saved: any line ending, UTF-8 or UTF-16, marked or not. */
#ifndef WSEST_INPUT_LINES_H
#define WSEST_INPUT_LINES_H

#include <iconv.h>

#include "input/input.h"

#define MAX_LINE_BYTES 65536
#define LINES_BUFFER_BYTES (4UL * MAX_LINE_BYTES)

/**
 * struct lines - a reader
 * @text: the current line, without its ending; the caller may cut it up
 * @length: its length
 * @number: its number, from 1
 * @whole: it had an ending
 * @problem: why reading stopped early, or NULL
 * @allow_zeros: a NUL byte ends @text early, where it would be a problem
 * @input: the source
 * @converter: from UTF-16, or NULL
 * @wide: bytes that wait for it
 * @wide_length: how many
 * @at: the unread part of @buffer begins here
 * @end: and ends here
 * @drained: the source has no more
 * @buffer: text in UTF-8, or binary data
 */
struct lines {
	char *text;
	size_t length;
	uint64_t number;
	bool whole;
	char *problem;
	bool allow_zeros;

	struct input *input;
	iconv_t converter;
	char wide[MAX_LINE_BYTES];
	size_t wide_length;
	char *at;
	char *end;
	bool drained;
	char buffer[LINES_BUFFER_BYTES + 1];
};

struct lines *lines_open(const char *path);
void lines_close(struct lines *lines);
bool lines_fill(struct lines *lines);
bool lines_next_slowly(struct lines *lines);
PRINTF(2) bool lines_fail(struct lines *lines, const char *pattern, ...);

/* Return: false at the end, or with a problem. */
static inline bool lines_next(struct lines *lines)
{
	char *end = lines->at;

	/* Most lines of a trace are too short for memchr() to pay.  A NUL follows the data. */
	while ((uint8_t)*end > '\r' || *end == '\t')
		end++;
	if (*end != '\n' || end - lines->at > MAX_LINE_BYTES || lines->problem)
		return lines_next_slowly(lines);
	*end = '\0';
	lines->text = lines->at;
	lines->length = end - lines->at;
	lines->number++;
	lines->whole = true;
	lines->at = end + 1;
	return true;
}

#endif
