/* SPDX-License-Identifier: GPL-2.0 */
/* Keys and sizes written as text, in plain traces and in CSV. */
#ifndef WSEST_TRACE_FORMATS_FIELDS_H
#define WSEST_TRACE_FORMATS_FIELDS_H

#include "input/row.h"
#include "trace/trace.h"

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"

bool trace_add_text(struct trace *trace, const char *key, const char *size);
bool read_key(struct trace *trace, const char *key, struct reference *reference);
bool read_size(struct trace *trace, const char *text, uint64_t *size);
bool note_size(struct trace *trace, bool sized, uint64_t size);
bool settle_radix(struct trace *trace, char *const *keys, size_t count);
bool read_number(const char *text, unsigned int radix, uint64_t *number);
bool is_padded(const char *text);
const char *scan_digits(const char *text, unsigned int radix, uint64_t *number);

static inline bool has_hex_prefix(const char *text)
{
	return text[0] == '0' && (text[1] | 0x20) == 'x';
}

#endif
