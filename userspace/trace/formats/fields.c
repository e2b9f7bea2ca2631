// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "base/text.h"
#include "trace/formats/fields.h"

#define MAX_SIZE (1ULL << 40)
#define MAX_ACCESS_BYTES (1ULL << 32)
#define MIN_PADDED_DIGITS 6

/* Return: the end of the digits, or NULL if there are none or too many. */
const char *scan_digits(const char *text, unsigned int radix, uint64_t *number)
{
	const char *at = text;
	uint64_t value = 0;

	for (;; at++) {
		unsigned int digit = (uint8_t)*at - '0';

		if (digit > 9) {
			digit = ((uint8_t)*at | 0x20) - 'a';
			if (radix != 16 || digit > 5)
				break;
			digit += 10;
		}
		if (__builtin_mul_overflow(value, radix, &value) ||
		    __builtin_add_overflow(value, digit, &value))
			return NULL;
	}
	*number = value;
	return at > text ? at : NULL;
}

bool read_number(const char *text, unsigned int radix, uint64_t *number)
{
	const char *const end = has_hex_prefix(text) ? scan_digits(text + 2, 16, number) :
						       scan_digits(text, radix, number);

	/* A spreadsheet may add ".0"; ".000" could be thousands. */
	return end &&
	       (!*end || text_list_has(".0,.00", end) || text_is(end, ",0") || text_is(end, ",00"));
}

/* "1.23457E+11": what a spreadsheet leaves of a long number. */
static bool is_rounded(const char *key)
{
	const char *const rest = key + strspn(key, "0123456789.,");

	return rest > key && (*rest | 0x20) == 'e' && rest[1] == '+' && isdigit((uint8_t)rest[2]);
}

bool read_key(struct trace *trace, const char *key, struct reference *reference)
{
	size_t length;

	if (read_number(key, trace->options.radix ?: 10, &reference->key)) {
		trace_sign(trace, has_hex_prefix(key) ? SIGN_PREFIXED : SIGN_DECIMAL);
		return true;
	}
	if (*key == '#' && is_cell_error(key))
		return lines_fail(trace->lines, "the key '%.60s' is a spreadsheet's error", key);
	if (is_rounded(key))
		return lines_fail(
			trace->lines,
			"the key '%.60s' was rounded by a spreadsheet; save that column as text",
			key);
	if (trace->options.addresses || trace->options.radix)
		return lines_fail(trace->lines, "the key '%.60s' is not a %s", key,
				  trace->options.radix == 16 ?
					  "hex number" :
					  "decimal number; for hex without 0x, give --radix 16");

	length = strlen(key);
	if (strspn(key, "0123456789abcdef") == length)
		trace_sign(trace, SIGN_LOWER_HEX);
	else
		trace_sign(trace,
			   strspn(key, "0123456789ABCDEF") == length ? SIGN_UPPER_HEX : SIGN_TEXT);
	reference->type = length > sizeof(reference->key) ? KEY_LONG_TEXT : KEY_SHORT_TEXT;
	reference->key = 0;
	if (reference->type == KEY_LONG_TEXT)
		reference->key = texts_number(trace->texts, key);
	else
		memcpy(&reference->key, key, length);
	return true;
}

bool is_padded(const char *text)
{
	return *text == '0' && !has_hex_prefix(text) &&
	       strspn(text, HEX_DIGITS) >= MIN_PADDED_DIGITS;
}

/* Addresses with no 0x are hex if one of these has a letter.  Return: false if that is in doubt. */
bool settle_radix(struct trace *trace, char *const *keys, size_t count)
{
	const char *padded = NULL;

	if (!trace->options.addresses || trace->options.radix)
		return true;
	for (size_t i = 0; i < count; i++) {
		uint64_t number;

		if (!read_number(keys[i], 10, &number) && read_number(keys[i], 16, &number)) {
			trace->options.radix = 16;
			return true;
		}
		padded = padded ?: is_padded(keys[i]) ? keys[i] : NULL;
	}
	if (!padded)
		return true;
	trace_offer(trace, copy("--radix=16"), copy("the addresses are hex"), NULL);
	trace_offer(trace, copy("--radix=10"), copy("they are decimal"), NULL);
	return lines_fail(trace->lines, "the address '%.60s' may be hex or decimal", padded);
}

bool read_size(struct trace *trace, const char *text, uint64_t *size)
{
	return (read_number(text, 10, size) && *size <= MAX_SIZE) ||
	       lines_fail(trace->lines,
			  "the size '%.60s' is not a whole number up to 2^40, in plain digits",
			  text);
}

/* Note whether the next reference has a size.  Return: false if it cannot have this one. */
bool note_size(struct trace *trace, bool sized, uint64_t size)
{
	if (sized && trace->references && !trace->sized && !trace->options.addresses)
		return lines_fail(trace->lines,
				  "it has a size, and the first %d references have none",
				  TRACE_BATCH);
	if (size > MAX_ACCESS_BYTES && trace->options.addresses)
		return lines_fail(trace->lines, "it is an access of more than 4 GiB");
	trace_sign(trace, sized ? SIGN_SIZE : SIGN_NO_SIZE);
	return true;
}

/* Add a reference with @key and @size, which may be NULL.  Return: false with a problem. */
bool trace_add_text(struct trace *trace, const char *key, const char *size)
{
	struct reference reference = { .size = 1 };

	if (size && !read_size(trace, size, &reference.size))
		return false;
	if (trace->options.ignore_sizes) {
		reference.size = 1;
		size = NULL;
	}
	if (!note_size(trace, size, reference.size) || !read_key(trace, key, &reference))
		return false;
	trace_add(trace, reference);
	return true;
}
