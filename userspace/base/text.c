// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdarg.h>
#include <langinfo.h>
#include <wchar.h>

#include "base/text.h"

bool text_is(const char *text, const char *other)
{
	return text && !strcmp(text, other);
}

/* What follows @prefix, or NULL if @text does not begin so. */
const char *text_after(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) ? NULL : text + strlen(prefix);
}

bool text_ends_with(const char *text, const char *suffix)
{
	return strlen(text) >= strlen(suffix) &&
	       !strcasecmp(text + strlen(text) - strlen(suffix), suffix);
}

/* Compare two pointers to texts, for qsort(). */
int text_order(const void *first, const void *second)
{
	return strcmp(*(char *const *)first, *(char *const *)second);
}

/* Copy as much of @text as fits in @room bytes. */
void text_copy(char *to, size_t room, const char *text)
{
	*(char *)mempcpy(to, text, strnlen(text, room - 1)) = '\0';
}

/* Whether a comma-separated list has @word, in either case. */
bool text_list_has(const char *list, const char *word)
{
	const size_t length = strlen(word);

	for (const char *at = list; *at; at += *at == ',') {
		const size_t each = strcspn(at, ",");

		if (each == length && !strncasecmp(at, word, length))
			return true;
		at += each;
	}
	return false;
}

/* The length of the UTF-8 character at @text, whatever the locale; 0 if it is not one. */
size_t text_decode(const char *text, uint32_t *character)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const uint8_t lead = *text;
	const size_t length = lead < 0x80 ? 1 : __builtin_clz(~((uint32_t)lead << 24));

	*character = lead;
	if (lead < 0x80)
		return 1;
	if (length < 2 || length > 4)
		return 0;
	*character &= 0x7f >> length;
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		*character = *character << 6 | (text[i] & 0x3f);
	}
	if (*character < least[length] || *character > 0x10ffff || *character >> 11 == 0x1b)
		return 0;
	return length;
}

static bool is_any(uint32_t character)
{
	return true;
}

static bool is_plain_ascii(uint32_t character)
{
	return character >= ' ' && character < 0x7f;
}

/* Neither a control, nor a line separator, nor a mark that reorders what follows. */
static bool is_plain(uint32_t character)
{
	return is_plain_ascii(character) ||
	       (character >= 0xa0 && !(character >= 0x2028 && character <= 0x202e) &&
		!(character >= 0x2066 && character <= 0x2069));
}

/* Whether this text could be mistaken for one of our own escapes. */
static bool looks_escaped(const char *text)
{
	return *text == '\\' && text[1] == 'x' && strspn(text + 2, "0123456789abcdef") >= 2 &&
	       (!strchr("234567", text[2]) || text_after(text + 2, "7f"));
}

static char *escape(const char *text, bool (*keep)(uint32_t character))
{
	char *const result = allocate(strlen(text) + 1, 4);

	for (char *to = result; *text;) {
		uint32_t character;
		const size_t length = text_decode(text, &character);

		if (length && keep(character) && (keep == is_any || !looks_escaped(text))) {
			to = mempcpy(to, text, length);
			text += length;
		} else {
			to += snprintf(to, 5, "\\x%02x", (uint8_t)*text++);
		}
	}
	return result;
}

/* A copy in which each byte that is not UTF-8 has become \xNN. */
char *text_valid(const char *text)
{
	return escape(text, is_any);
}

/* Like text_valid(), but control characters are escaped too. */
char *text_printable(const char *text)
{
	return escape(text, is_plain);
}

/* Like text_printable(), but characters that the locale cannot show are escaped too. */
char *text_for_terminal(const char *text)
{
	return escape(text, text_terminal_is_utf8() ? is_plain : is_plain_ascii);
}

/* The columns that a result of text_for_terminal() takes. */
size_t text_width(const char *text)
{
	size_t width = 0;

	for (uint32_t character; *text;
	     width += character < 0x80 ? 1 : MAX(wcwidth((wchar_t)character), 0))
		text += text_decode(text, &character);
	return width;
}

bool text_terminal_is_utf8(void)
{
	return text_is(nl_langinfo(CODESET), "UTF-8");
}

/* As the module writes text: one word, with \ooo for what a reader of files might mind. */
void text_put_word(FILE *file, const char *text)
{
	for (const char *at = text; *at; at++) {
		if (is_plain_ascii((uint8_t)*at) && !strchr(" \\#\"", *at) &&
		    (at > text || !strchr("=+-@", *at)))
			putc(*at, file);
		else
			fprintf(file, "\\%03o", (uint8_t)*at);
	}
}

/* Undo text_put_word(), in place.  The module writes "-" for an empty text. */
char *text_from_word(char *word)
{
	char *to = word;

	for (const char *from = text_is(word, "-") ? "" : word; *from; from++) {
		if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
			*to++ = (char)((from[1] - '0') << 6 | (from[2] - '0') << 3 |
				       (from[3] - '0'));
			from += 3;
		} else {
			*to++ = *from;
		}
	}
	*to = '\0';
	return word;
}

/* *@text may be NULL, and is replaced by a longer one. */
void text_append(char **text, const char *pattern, ...)
{
	AUTO char *const before = *text;
	AUTO char *more = NULL;
	va_list arguments;

	va_start(arguments, pattern);
	need(vasprintf(&more, pattern, arguments) < 0 ? NULL : more);
	va_end(arguments);
	*text = format("%s%s", before ?: "", more);
}

#define SAFE_IN_SHELL "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_=+,./:@%"

static void put_for_shell(FILE *file, const char *word)
{
	const bool quoted = !*word || word[strspn(word, SAFE_IN_SHELL)];

	fputs(quoted ? "'" : "", file);
	for (; *word; word++)
		if (*word == '\'')
			fputs("'\\''", file);
		else
			putc(*word, file);
	fputs(quoted ? "'" : "", file);
}

/* A command line to be shown on a terminal, and pasted into a shell.  NULL ends @words. */
char *text_for_shell(char *const *words)
{
	AUTO char *line = NULL;
	size_t length;
	FILE *const file = need(open_memstream(&line, &length));

	for (char *const *word = words; *word; word++) {
		fputs(word > words ? " " : "", file);
		put_for_shell(file, *word);
	}
	fclose(file);
	return text_for_terminal(line);
}
