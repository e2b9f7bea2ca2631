// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "base/units.h"

#define LARGEST 9e18

/* A plain decimal: no sign, and none of strtod()'s hex, infinity or exponent. */
static const char *read_decimal(const char *text, double *number)
{
	const size_t length = strspn(text, "0123456789.");
	char digits[32], *end;

	if (!length || length >= sizeof(digits))
		return NULL;
	*(char *)mempcpy(digits, text, length) = '\0';
	*number = strtod(digits, &end);
	return *end ? NULL : text + length;
}

/* The number that a program has written at the start of @text, or 0. */
double number_in(const char *text)
{
	char *end;
	const unsigned long long whole = strtoull(text, &end, 10);

	/* Most numbers are whole, and strtod() would take several times as long over them. */
	return *end || *text == '-' || whole == ULLONG_MAX ? strtod(text, NULL) : (double)whole;
}

bool parse_number(const char *text, double *number)
{
	return text_is(read_decimal(text, number), "");
}

/* As in util-linux: K, Ki and KiB are 1024, and KB is 1000. */
bool parse_size(const char *text, uint64_t *bytes)
{
	static const char prefixes[] = "KMGTP";
	const char *prefix;
	double number;

	text = read_decimal(text, &number);
	if (!text)
		return false;
	text += *text == ' ';
	prefix = *text ? strchr(prefixes, toupper((uint8_t)*text)) : NULL;
	if (prefix)
		text++;
	if (*text && !text_list_has(prefix ? "b,i,ib" : "b", text))
		return false;
	if (prefix)
		number *= pow(strcasecmp(text, "b") ? 1024 : 1000, (double)(prefix - prefixes + 1));
	if (number > LARGEST)
		return false;
	*bytes = llround(number);
	return true;
}

/* "250ms", "1.5s", "1h30m"; a bare number is seconds. */
bool parse_duration(const char *text, uint64_t *ms)
{
	static const struct {
		const char *name;
		double ms;
	} units[] = { { "ms", 1 },  { "min", 6e4 }, { "s", 1e3 },
		      { "m", 6e4 }, { "h", 36e5 },  { "d", 864e5 } };
	double number = 0, total = 0;

	if (parse_number(text, &number)) {
		total = number * 1000;
	} else {
		do {
			size_t i = 0;

			text = read_decimal(text, &number);
			while (text && i < ARRAY_SIZE(units) && !text_after(text, units[i].name))
				i++;
			if (!text || i == ARRAY_SIZE(units))
				return false;
			text += strlen(units[i].name);
			total += number * units[i].ms;
		} while (*text);
	}
	if (total > LARGEST)
		return false;
	*ms = llround(total);
	return true;
}

/* Return: how many. */
static int put_digits(char *text, uint64_t number)
{
	int length = 1;

	for (uint64_t rest = number / 10; rest; rest /= 10)
		length++;
	for (int i = length; i--; number /= 10)
		text[i] = (char)('0' + number % 10);
	return length;
}

static struct label compose(double value, int decimals, const char *gap, const char *suffix)
{
	struct label label;
	int length;

	/* Most values are whole, and printf() takes far longer over them. */
	if (value >= 0 && value < LARGEST && value == (double)(uint64_t)value) {
		length = put_digits(label.text, (uint64_t)value);
	} else {
		length = snprintf(label.text, 30, "%.*f", decimals, value);
		length = MIN(length, 29);
		while (decimals && label.text[length - 1] == '0')
			length--;
		length -= label.text[length - 1] == '.';
	}
	stpcpy(stpcpy(label.text + length, *suffix ? gap : ""), suffix);
	return label;
}

static struct label scaled(double value, enum unit unit, bool compact)
{
	static const char *const bytes[2][6] = { { "B", "KiB", "MiB", "GiB", "TiB", "PiB" },
						 { "B", "K", "M", "G", "T", "P" } };
	static const char *const counts[] = { "", "k", "M", "G", "T", "P" };
	const char *const gap = compact ? "" : " ";
	unsigned int power = 0;

	if (isnan(value))
		return compact ? (struct label){ "-" } : (struct label){ "unknown" };
	if (unit == UNIT_PERCENT)
		return compose(value, 1, "", "%");
	if (unit == UNIT_MS) {
		if (fabs(value) < 1000)
			return compose(value, 1, gap, value ? "ms" : "s");
		if (fabs(value) < 120e3)
			return compose(value / 1000, 2, gap, "s");
		return fabs(value) < 7200e3 ? compose(value / 60e3, 1, gap, "min") :
					      compose(value / 3600e3, 1, gap, "h");
	}
	if (unit == UNIT_BYTES) {
		for (; fabs(value) >= 1024 && power < 5; power++)
			value /= 1024;
		return compose(value, value < 10 ? 2 : 1, gap, bytes[compact][power]);
	}
	for (; fabs(value) >= (power ? 1000 : 10000) && power < 5; power++)
		value /= 1000;
	return compose(value, value < 10 ? 2 : value < 100 || power, "", counts[power]);
}

/* Write a value for a sentence, such as "1.5 GiB". */
struct label label_of(double value, enum unit unit)
{
	return scaled(value, unit, false);
}

/* Write a value for a column or an axis, with no space in it, such as "1.5G". */
struct label label_compact(double value, enum unit unit)
{
	return scaled(value, unit, true);
}

/* Write a value for a program: a whole number as it is, and a fraction to nine places. */
struct label label_exact(double value)
{
	return compose(value, value == floor(value) ? 0 : 9, "", "");
}
