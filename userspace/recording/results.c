// SPDX-License-Identifier: GPL-2.0
#include <jansson.h>

#include "base/text.h"
#include "recording/results.h"

#define MAX_CELLS 8000000
#define MAX_BYTES (128UL << 20)

/* Judges by the start of a file that has just been opened. */
bool results_are_in(const struct lines *lines)
{
	static const char *const starts[] = { "parameter,mean_size", "time,size",
					      "programs,memory",     "{\"parameter\":",
					      "{\"time\":",	     "{\"programs\":" };

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		if (text_after(lines->at, starts[i]))
			return true;
	return false;
}

static void add_object(struct table *table, struct lines *lines)
{
	json_t *const object = json_loads(lines->text, 0, NULL), *value;
	const char *key;

	if (!json_object_size(object)) {
		lines_fail(lines, "it is not a JSON object");
	} else if (!table->columns) {
		json_object_foreach(object, key, value)
			table_add_column(table, key);
	}
	for (size_t column = 0; column < table->columns; column++) {
		value = json_object_get(object, table->cells.at[column]);
		if (json_is_number(value))
			table_add_number(table, json_number_value(value));
		else
			table_add(table, json_string_value(value));
	}
	json_decref(object);
}

/* No cell of these tables needs quotes. */
static void add_row(struct table *table, struct lines *lines)
{
	const bool header = !table->columns;
	char *rest = lines->text;
	size_t count = 0;

	for (const char *cell; (cell = strsep(&rest, ",")); count++) {
		if (header)
			table_add_column(table, cell);
		else
			table_add(table, cell);
	}
	if (count != table->columns)
		lines_fail(lines, "it has %zu cells, and the header has %zu", count,
			   table->columns);
}

/* A failure shows in @lines->problem. */
struct table results_read(struct lines *lines)
{
	const bool json = *lines->at == '{';
	struct table table = {};

	for (size_t bytes = 0; lines_next(lines); bytes += lines->length) {
		if (lines->length)
			(json ? add_object : add_row)(&table, lines);
		if (table.cells.count > MAX_CELLS || bytes > MAX_BYTES)
			lines_fail(lines,
				   "there are too many results to plot; thin them with --every");
	}
	if (!table.rows)
		lines_fail(lines, "no results follow");
	return table;
}
