/* SPDX-License-Identifier: GPL-2.0 */
/* Keys and sizes written as text, in plain traces and in CSV. */
#ifndef WSEST_TRACE_FIELDS_H
#define WSEST_TRACE_FIELDS_H

#include "trace/trace.h"

bool trace_add_text(struct trace *trace, char *key, const char *size, struct reference reference);
const char *scan_digits(const char *text, unsigned int radix, uint64_t *number);
bool is_cell_error(const char *text);

static inline bool is_comment(const char *text)
{
	return *text == '#' && !is_cell_error(text);
}

#endif
