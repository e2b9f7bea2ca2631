// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "input/lines.h"

#define UTF8_MARK "\xef\xbb\xbf"

/* Stop reading because of the current line, unless the file itself is damaged.  Return: false. */
bool lines_fail(struct lines *lines, const char *pattern, ...)
{
	va_list arguments;
	char cause[400];

	va_start(arguments, pattern);
	vsnprintf(cause, sizeof(cause), pattern, arguments);
	va_end(arguments);
	if (lines->problem)
		return false;
	input_verify(lines->input);
	if (input_problem(lines->input))
		lines->problem = copy(input_problem(lines->input));
	else if (lines->number)
		lines->problem = format("line %" PRIu64 ": %s", lines->number, cause);
	else
		lines->problem = copy(cause);
	return false;
}

static size_t convert(struct lines *lines, size_t room)
{
	const size_t got = input_read(lines->input, lines->wide + lines->wide_length,
				      sizeof(lines->wide) - lines->wide_length);
	size_t left = lines->wide_length + got;
	char *from = lines->wide, *to = lines->end;

	if (iconv(lines->converter, &from, &left, &to, &room) == (size_t)-1 && to == lines->end &&
	    (errno == EILSEQ || !got))
		lines_fail(lines, "the UTF-16 text after this is damaged or cut off");
	memmove(lines->wide, from, left);
	lines->wide_length = left;
	lines->drained = lines->problem || (!got && to == lines->end);
	return to - lines->end;
}

static bool read_more(struct lines *lines, size_t room)
{
	const size_t got = lines->converter ? convert(lines, room) :
					      input_read(lines->input, lines->end, room);

	lines->end += got;
	*lines->end = '\0';
	lines->drained |= !got && !lines->converter;
	return !lines->drained;
}

/* Move what is unread to the front, and read on.  Return: false if there is no more. */
bool lines_fill(struct lines *lines)
{
	const size_t unread = lines->end - lines->at;

	memmove(lines->buffer, lines->at, unread + 1);
	lines->at = lines->buffer;
	lines->end = lines->buffer + unread;
	if (!lines->drained && read_more(lines, LINES_BUFFER_BYTES - unread))
		return true;
	if (input_problem(lines->input))
		lines_fail(lines, "%s", input_problem(lines->input));
	return false;
}

/* Tell UTF-16 by its byte order mark, or by ASCII text in which every other byte is 0. */
static const char *utf16_order(const uint8_t *bytes, size_t length)
{
	if (length < 4)
		return NULL;
	for (int high = 0; high < 2; high++) {
		const bool marked = bytes[high] == 0xfe && bytes[!high] == 0xff;
		/* Binary records soon have two zeros in a row; text has none. */
		bool text = true;

		for (size_t i = 0; i + 1 < MIN(length, 96); i += 2)
			text &= marked ? bytes[i] || bytes[i + 1] :
					 !bytes[i + high] && bytes[i + !high] >= '\t';
		if (text)
			return high ? "UTF-16LE" : "UTF-16BE";
	}
	return NULL;
}

/* Afterwards the buffer holds the start of the file, for a look at its format. */
struct lines *lines_open(const char *path)
{
	struct lines *const lines = allocate(1, sizeof(*lines));
	const char *order;

	lines->input = input_open(path);
	lines->at = lines->end = lines->buffer;
	while (lines->end < lines->at + MAX_LINE_BYTES / 2 &&
	       read_more(lines, MAX_LINE_BYTES - (lines->end - lines->at)))
		continue;

	order = utf16_order((const uint8_t *)lines->at, lines->end - lines->at);
	if (order) {
		lines->wide_length = lines->end - lines->at;
		memcpy(lines->wide, lines->at, lines->wide_length);
		lines->converter = iconv_open("UTF-8", order);
		need(lines->converter == (iconv_t)-1 ? NULL : lines);
		lines->end = lines->at;
		read_more(lines, LINES_BUFFER_BYTES);
	}
	if (!strncmp(lines->at, UTF8_MARK, strlen(UTF8_MARK)))
		lines->at += strlen(UTF8_MARK);
	if (lines->at == lines->end)
		lines_fill(lines);
	return lines;
}

void lines_close(struct lines *lines)
{
	if (lines->converter)
		iconv_close(lines->converter);
	input_close(lines->input);
	free(lines->problem);
	free(lines);
}

bool lines_next_slowly(struct lines *lines)
{
	size_t length = 0;

	for (;;) {
		const size_t unread = lines->end - lines->at;

		while (length < unread && lines->at[length] != '\n' && lines->at[length] != '\r')
			length++;
		/* After a CR, the next byte must be there too: it may be an LF. */
		if (length + 1 < unread || lines->at[length] == '\n' || length > MAX_LINE_BYTES ||
		    !lines_fill(lines))
			break;
	}
	if (lines->problem || lines->at == lines->end)
		return false;

	lines->number++;
	if (!lines->allow_zeros && memchr(lines->at, '\0', length))
		return lines_fail(lines, "it has a NUL byte, so this is not text");
	if (length > MAX_LINE_BYTES)
		return lines_fail(lines, "it is longer than %d bytes", MAX_LINE_BYTES);
	lines->text = lines->at;
	lines->length = length;
	lines->whole = lines->at + length < lines->end;
	lines->at += length + lines->whole + !strncmp(lines->at + length, "\r\n", 2);
	lines->text[length] = '\0';
	return true;
}
