/* SPDX-License-Identifier: GPL-2.0 */
/* The columns of a table of references: what their first values are like, and what each is for. */
#ifndef WSEST_TRACE_COLUMNS_H
#define WSEST_TRACE_COLUMNS_H

#include "trace/row.h"
#include "trace/trace.h"

#define MAX_COLUMNS 1024

/* Documentation/traces.md says what each means.  The names are in the same order. */
enum role {
	ROLE_UNUSED,
	ROLE_KEY,
	ROLE_ADDRESS,
	ROLE_SECTOR,
	ROLE_VOLUME,
	ROLE_OP,
	ROLE_SIZE,
	ROLE_COUNT,
	ROLE_RUN,
	ROLE_TIME,
	ROLES
};

extern const char *const role_names[ROLES];

enum op { OP_UNKNOWN, OP_READ, OP_WRITE, OP_FETCH };

/* A column has a trait if all its values do. */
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
	TRAIT_SECTORS = 1 << 10, /* a multiple of 512 */
};

/**
 * struct column - one column
 * @name: from the header, or NULL
 * @role: what it is read as
 * @values: those in the head of the file
 * @traits: of these
 * @largest: of those that are numbers
 * @padded: one has zeros in front, as hex dumps do
 * @prefixed: one begins with 0x
 */
struct column {
	char *name;
	enum role role;
	VECTOR(char *) values;
	unsigned int traits;
	double largest;
	bool padded;
	bool prefixed;
};

struct columns {
	VECTOR(struct column) all;
	size_t rows;
};

enum op op_of(const char *word);
void columns_add_row(struct columns *columns, const struct row *row);
void columns_free(struct columns *columns);
struct column *columns_find(const struct columns *columns, enum role role);
struct column *columns_key(const struct columns *columns);
void columns_offer(const struct columns *columns, struct trace *trace);

static inline bool column_is(const struct column *column, unsigned int traits)
{
	return (column->traits & traits) == traits;
}

/* Its values can only be hex. */
static inline bool column_is_hex(const struct column *column)
{
	return column_is(column, TRAIT_HEX) && !column_is(column, TRAIT_WHOLE);
}

#endif
