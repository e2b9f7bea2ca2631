/* SPDX-License-Identifier: GPL-2.0 */
/* Sizes, durations and counts, as people write and read them. */
#ifndef WSEST_BASE_UNITS_H
#define WSEST_BASE_UNITS_H

#include "base/memory.h"

#define KIB 1024ULL
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)
/* The smallest base page of any machine that wsest measures. */
#define SMALLEST_PAGE_BYTES (4 * KIB)

enum unit { UNIT_COUNT, UNIT_BYTES, UNIT_MS, UNIT_RATE, UNIT_PERCENT, UNIT_TEXT };

/* Returned by value, so that several can stand in one printf(). */
struct label {
	char text[40];
};

double number_in(const char *text);
bool parse_number(const char *text, double *number);
bool parse_size(const char *text, uint64_t *bytes);
bool parse_duration(const char *text, uint64_t *ms);

struct label label_of(double value, enum unit unit);
struct label label_compact(double value, enum unit unit);
struct label label_exact(double value);

#define SIZE(bytes) (label_of((double)(bytes), UNIT_BYTES).text)
#define DURATION(ms) (label_of((double)(ms), UNIT_MS).text)
#define PERCENT(percent) (label_of(percent, UNIT_PERCENT).text)
#define COUNT(count) (label_of((double)(count), UNIT_COUNT).text)

#endif
