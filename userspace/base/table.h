/* SPDX-License-Identifier: GPL-2.0 */
/* Named columns and rows of text, as the tool prints them. */
#ifndef WSEST_BASE_TABLE_H
#define WSEST_BASE_TABLE_H

#include "base/units.h"

/* A cell that is NULL has no value.  The others lie in @chunks, with @room left at @next. */
struct table {
	size_t columns;
	size_t rows;
	VECTOR(char *) cells; /* the header first */
	VECTOR(char *) chunks;
	char *next;
	size_t room;
};

#define AUTO_TABLE __attribute__((cleanup(table_free)))

/* A cell under its @key: @text, or if that is NULL, @number. */
struct named_cell {
	const char *key;
	double number;
	const char *text;
};

enum unit unit_of(const char *key);

struct table table_new(const char *header);
struct table table_of_cells(const struct named_cell *cells, size_t count);
void table_free(struct table *table);
void table_add_column(struct table *table, const char *key);
void table_add(struct table *table, const char *text);
void table_add_number(struct table *table, double number);

int table_column(const struct table *table, const char *key);
const char *table_cell(const struct table *table, size_t row, size_t column);
const char *table_text_at(const struct table *table, size_t row, int column);
double table_number_at(const struct table *table, size_t row, int column);
const char *table_text(const struct table *table, size_t row, const char *key);
double table_number(const struct table *table, size_t row, const char *key);
struct table table_select(const struct table *table, const char *header, const char *order,
			  size_t most);

#endif
