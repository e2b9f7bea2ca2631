/* SPDX-License-Identifier: GPL-2.0 */
/* Users' text: any bytes on the way in, and nothing but text on the way out. */
#ifndef WSEST_BASE_TEXT_H
#define WSEST_BASE_TEXT_H

#include <stdio.h>

#include "base/memory.h"

struct texts {
	VECTOR(const char *);
};

PRINTF(2) void text_append(char **text, const char *pattern, ...);
bool text_is(const char *text, const char *other);
const char *text_after(const char *text, const char *prefix);
bool text_ends_with(const char *text, const char *suffix);
int text_order(const void *first, const void *second);
void text_copy(char *to, size_t room, const char *text);
bool text_list_has(const char *list, const char *word);

size_t text_decode(const char *text, uint32_t *character);
char *text_valid(const char *text);
char *text_printable(const char *text);
char *text_for_shell(char *const *words);
char *text_for_terminal(const char *text);
size_t text_width(const char *text);
bool text_terminal_is_utf8(void);

void text_put_word(FILE *file, const char *text);
char *text_from_word(char *word);

#endif
