// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <jansson.h>

#include "base/text.h"
#include "trace/results.h"
#include "trace/formats/fields.h"
#include "input/row.h"

#define MAX_CELLS 8000000
#define MAX_BYTES (128UL << 20)
#define MAX_TITLE_LINES 20

/* Each kind of results has these columns, which its plots need. */
static const char *const needed[] = { "parameter,mean_size,misses", "time,size",
				      "programs,memory,busy_percent" };

/* All that results can have.  A trace may have a time and a size too, but has a key beside them. */
#define RESULT_COLUMNS                                                                                \
	"parameter,mean_size,misses,miss_volume,policy,page_bytes,stream,miss_ratio,byte_miss_ratio," \
	"write_backs,memory,time,size,programs,load_control,busy_percent"

/* As analyze wrote it, whatever a person has made of it: "Mean Size" becomes "mean_size". */
static char *plain_name(const char *name)
{
	char *const plain = copy(name);

	for (char *at = plain; *at; at++)
		*at = (char)(*at == ' ' ? '_' : tolower((uint8_t)*at));
	return plain;
}

static bool is_header(const struct row *row)
{
	size_t strangers = 0;

	for (size_t kind = 0; kind < ARRAY_SIZE(needed); kind++) {
		size_t missing = 1;

		for (const char *at = needed[kind]; *at; at++)
			missing += *at == ',';
		for (int column = 0; row_cell(row, column); column++) {
			AUTO char *const name = plain_name(row_cell(row, column));

			missing -= text_list_has(needed[kind], name);
			strangers += *name && !text_list_has(RESULT_COLUMNS, name);
		}
		if (!missing)
			return !strangers || !text_is(needed[kind], "time,size");
	}
	return false;
}

/* Return: the delimiter with which @line is the header of results, or 0. */
static char delimiter_of(const char *line)
{
	for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
		AUTO_ROW struct row row = row_of(line, *delimiter);

		if (is_header(&row))
			return *delimiter;
	}
	return 0;
}

static bool is_json(const struct lines *lines)
{
	return text_after(lines->at, "{\"parameter\":") || text_after(lines->at, "{\"time\":") ||
	       text_after(lines->at, "{\"programs\":");
}

/* Judges by the start of a file that has just been opened. */
bool results_are_in(const struct lines *lines)
{
	const char *at = lines->at;

	for (int i = 0; i < MAX_TITLE_LINES && *at; i++) {
		AUTO char *const line = need(strndup(at, strcspn(at, "\r\n")));

		if (delimiter_of(line))
			return true;
		at += strlen(line);
		at += strspn(at, "\r\n");
	}
	return is_json(lines);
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

/* How a spreadsheet has saved them.  @decimal: the decimal mark, or 0 if nothing shows it. */
struct sheet {
	char delimiter;
	char decimal;
};

/* A mark before exactly three digits may group thousands.  Any other is the decimal one. */
static char find_decimal_mark(const char *text, char delimiter)
{
	for (const char *at = text; (at = strpbrk(at, delimiter == ',' ? "." : ".,")); at++) {
		const size_t digits = strspn(at + 1, DIGITS);
		const bool after_zero = at > text && at[-1] == '0' &&
					(at == text + 1 || !strchr(DIGITS ".,", at[-2]));

		if (digits && (digits != 3 || after_zero))
			return *at;
	}
	if (delimiter != ',')
		return 0;
	/* Between commas, a decimal comma is in quotes. */
	return strstr(text, "\"0,") ? ',' : '.';
}

static void add_number(struct table *table, const struct sheet *sheet, const char *cell,
		       struct lines *lines)
{
	AUTO char *const plain = copy(cell);
	char *to = plain, *end;
	bool grouped_well = true;
	double number;

	for (const char *from = cell; *from; from++) {
		if (*from == sheet->decimal)
			*to++ = '.';
		else if (strchr(".,' ", *from))
			grouped_well &= sheet->decimal && strspn(from + 1, DIGITS) == 3;
		else
			*to++ = *from;
	}
	*to = '\0';
	number = strtod(plain, &end);
	if (!isdigit((uint8_t)*plain) || *end)
		lines_fail(lines, "'%.40s' is not a number", cell);
	else if (!grouped_well)
		lines_fail(lines, "the mark in '%.40s' may be a decimal one, or group thousands",
			   cell);
	table_add_number(table, number);
}

static void add_header(struct table *table, const struct row *row)
{
	for (int column = 0; row_cell(row, column); column++) {
		AUTO char *const name = plain_name(row_cell(row, column));

		table_add_column(table, name);
	}
}

static void add_row(struct table *table, const struct sheet *sheet, struct lines *lines)
{
	AUTO_ROW struct row row = row_of(lines->text, sheet->delimiter);

	if (!table->columns) {
		add_header(table, &row);
		return;
	}
	if (!row.cells.count || is_comment(row_cell(&row, 0)) ||
	    (!isdigit((uint8_t)*lines->text) && is_header(&row)))
		return;
	if (row.cells.count > table->columns)
		lines_fail(lines, "it has %zu cells, and the header has %zu", row.cells.count,
			   table->columns);
	for (size_t column = 0; column < table->columns; column++) {
		const char *const key = table->cells.at[column];
		const char *const cell = row_cell(&row, (int)column) ?: "";

		if (unit_of(key) == UNIT_TEXT || !text_list_has(RESULT_COLUMNS, key))
			table_add(table, cell);
		else
			add_number(table, sheet, cell, lines);
	}
}

/* Read the results.  If that fails, @lines->problem says why. */
struct table results_read(struct lines *lines)
{
	const bool json = is_json(lines);
	struct table table = {};
	struct sheet sheet = {};

	for (size_t bytes = 0; lines_next(lines); bytes += lines->length) {
		if (!json && !sheet.delimiter) {
			sheet.delimiter = delimiter_of(lines->text);
			sheet.decimal = find_decimal_mark(lines->at, sheet.delimiter);
		}
		if (json && lines->length)
			add_object(&table, lines);
		else if (sheet.delimiter)
			add_row(&table, &sheet, lines);
		if (table.cells.count > MAX_CELLS || bytes > MAX_BYTES)
			lines_fail(lines,
				   "there are too many results to plot; thin them with --every");
	}
	if (!table.rows)
		lines_fail(lines, "no results follow");
	return table;
}
