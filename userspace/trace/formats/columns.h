/* SPDX-License-Identifier: GPL-2.0 */
/* The columns of a table of references: what their first values are like, and what each is for. */
#ifndef WSEST_TRACE_FORMATS_COLUMNS_H
#define WSEST_TRACE_FORMATS_COLUMNS_H

#include "input/row.h"
#include "trace/trace.h"

#define MAX_COLUMNS 1024

/* Fewer rows than this may rise, or be aligned, by chance. */
#define ENOUGH_ROWS 8

/* Documentation/traces.md says what each means.  The names are in the same order. */
enum role {
	ROLE_UNUSED,
	ROLE_KEY,
	ROLE_ADDRESS,
	ROLE_SECTOR,
	ROLE_VOLUME,
	ROLE_OP,
	ROLE_SIZE,
	ROLE_SECTORS,
	ROLE_COUNT,
	ROLE_RUN,
	ROLE_TIME,
	ROLES
};

extern const char *const role_names[ROLES];

enum op { OP_UNKNOWN, OP_READ, OP_WRITE, OP_FETCH };

/* A column has one of the first traits if all its values do.  The last four are of the whole. */
enum trait {
	TRAIT_WHOLE = 1 << 0, /* decimal digits */
	TRAIT_NUMBER = 1 << 1, /* that, or with a fraction */
	TRAIT_HEX = 1 << 2, /* hex digits, with 0x or without */
	TRAIT_OP = 1 << 3, /* a word for an operation */
	TRAIT_MEMORY_OP = 1 << 4, /* such as R or "store", and unlike a cache's "get" */
	TRAIT_LABEL = 1 << 5, /* ends in a colon, as Pin's instruction pointer does */
	TRAIT_DATE = 1 << 6,
	TRAIT_SAME = 1 << 7, /* equal to the one above */
	TRAIT_RISING = 1 << 8, /* not below the one above */
	TRAIT_NUMBERING = 1 << 9, /* one more than the one above */
	TRAIT_STEPWISE = 1 << 10, /* that, or equal to it */
	TRAIT_ALIGNED = 1 << 11, /* a multiple of 512 */
	TRAIT_POWER_OF_TWO = 1 << 12, /* as the size of a load or a store is */
	TRAIT_FILLED = 1 << 13,

	TRAIT_ADDRESS = 1 << 14, /* hex for sure: some value has a letter, 0x, or zeros in front */
	TRAIT_LARGE = 1 << 15, /* some value is too large for the size of an access */
	TRAIT_CLOCK = 1 << 16, /* it rises over enough rows, as time does */
	TRAIT_PROPERTY = 1 << 17, /* the column before it repeats, and then so does this one */
};

/**
 * struct column - one column
 * @name: from the header, or NULL
 * @role: what it is read as
 * @values: those in the head of the file
 * @distinct: how many of them differ
 * @traits: of these
 * @largest: of those that are numbers
 * @padded: one has zeros in front, as hex dumps do
 * @prefixed: one begins with 0x
 * @harmless: it has no role, and its name or its values say that it needs none
 * @watched: that holds only for as long as it keeps its first value
 */
struct column {
	char *name;
	enum role role;
	VECTOR(char *) values;
	size_t distinct;
	unsigned int traits;
	double largest;
	bool padded;
	bool prefixed;
	bool harmless;
	bool watched;
};

struct columns {
	VECTOR(struct column) all;
	size_t rows;
};

/* @count: the rows whose key has been there before.  @changed: those with another value beside it. */
struct repeats {
	size_t count;
	size_t changed;
};

enum op op_of(const char *word);
void columns_add_row(struct columns *columns, const struct row *row);
void columns_finish(struct columns *columns);
void columns_free(struct columns *columns);
struct column *columns_find(const struct columns *columns, enum role role);
struct column *columns_key(const struct columns *columns);
struct repeats column_repeats(const struct column *key, const struct column *other);
char *columns_describe(const struct columns *columns, bool ignore_sizes);
void columns_offer(const struct columns *columns, struct trace *trace, const char *drops);

static inline bool column_is(const struct column *column, unsigned int traits)
{
	return (column->traits & traits) == traits;
}

static inline bool column_is_used(const struct column *column, bool ignore_sizes)
{
	if (column->role == ROLE_SIZE || column->role == ROLE_SECTORS)
		return !ignore_sizes;
	return column->role != ROLE_UNUSED && column->role != ROLE_TIME;
}

#endif
