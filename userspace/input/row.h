/* SPDX-License-Identifier: GPL-2.0 */
/* Cutting the lines of a table into cells. */
#ifndef WSEST_INPUT_ROW_H
#define WSEST_INPUT_ROW_H

#include <csv.h>

#include "base/memory.h"

/* @cells: offsets into @text.  @ended: no quote is open.  @in_comment: the rest is no cell. */
struct row {
	struct csv_parser parser;
	VECTOR(char) text;
	VECTOR(size_t) cells;
	bool ended;
	bool in_comment;
};

#define AUTO_ROW __attribute__((cleanup(row_free)))

struct row row_new(char delimiter);
struct row row_of(const char *line, char delimiter);
bool row_feed(struct row *row, const char *line);
void row_free(struct row *row);
bool is_cell_error(const char *text);

static inline bool is_comment(const char *text)
{
	return *text == '#' && !is_cell_error(text);
}

/* Return: the text of a cell, or NULL if there is no such column. */
static inline char *row_cell(const struct row *row, int column)
{
	return column >= 0 && (size_t)column < row->cells.count ?
		       row->text.at + row->cells.at[column] :
		       NULL;
}

#endif
