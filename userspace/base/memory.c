// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>

#include "base/memory.h"

void *need(void *allocated)
{
	if (allocated)
		return allocated;
	fputs("wsest: out of memory\n", stderr);
	exit(EXIT_FAILURE);
}

void *allocate(size_t count, size_t size)
{
	return need(calloc(MAX(count, 1), size));
}

char *copy(const char *text)
{
	return need(strdup(text));
}

char *format(const char *pattern, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, pattern);
	if (vasprintf(&text, pattern, arguments) < 0)
		text = NULL;
	va_end(arguments);
	return need(text);
}

/* Make an array at least @wanted long.  Spare room is not touched, so it takes no memory. */
void *grow(void *array, size_t *count, size_t *room, size_t wanted, size_t size)
{
	if (wanted <= *count)
		return array;
	if (wanted > *room) {
		*room = MAX(wanted, 2 * *room);
		array = need(reallocarray(array, *room, size));
	}
	memset((char *)array + *count * size, 0, (wanted - *count) * size);
	*count = wanted;
	return array;
}

void free_at(const void *variable)
{
	free(*(void *const *)variable);
}
