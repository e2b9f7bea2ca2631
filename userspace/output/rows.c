// SPDX-License-Identifier: GPL-2.0
#include <csv.h>
#include <ctype.h>
#include <libsmartcols.h>
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "output/rows.h"

#define SAMPLE_COLUMNS "time_ms state wss_bytes rss_bytes missing_per_s window_ms caveats"
#define ROW_WIDTH 10

/* "WSS" for wss_bytes: the cells carry the unit. */
struct label heading_of(const char *key)
{
	const enum unit unit = unit_of(key);
	const char *const suffix = unit == UNIT_RATE ? strstr(key, "_per_s") : strrchr(key, '_');
	const size_t length = suffix && unit != UNIT_COUNT && unit != UNIT_TEXT ?
				      (size_t)(suffix - key) :
				      strlen(key);
	struct label label;

	snprintf(label.text, sizeof(label.text), "%.*s%s", (int)MIN(length, 32), key,
		 unit == UNIT_RATE ? "/s" : "");
	for (size_t i = 0; i < MIN(length, 32); i++)
		label.text[i] = (char)toupper((uint8_t)label.text[i]);
	return label;
}

/* Not yet escaped. */
char *cell_for_people(const char *key, const char *cell, bool exact)
{
	const enum unit unit = unit_of(key);

	if (!cell)
		return copy("-");
	if (unit == UNIT_COUNT && strchr(cell, '.'))
		return format("%.3f", strtod(cell, NULL));
	if (unit == UNIT_MS && text_is(key, "time_ms"))
		return format("%.2fs", strtod(cell, NULL) / 1000);
	if (unit == UNIT_TEXT || unit == UNIT_COUNT || (exact && unit != UNIT_MS))
		return copy(cell);
	return copy(label_compact(strtod(cell, NULL), unit).text);
}

static char *shown_cell(bool exact, const struct table *table, size_t row, size_t column)
{
	AUTO char *const cell =
		cell_for_people(table->cells.at[column], table_cell(table, row, column), exact);

	return text_for_terminal(cell);
}

void print_aligned(FILE *file, const struct table *table, bool exact)
{
	struct libscols_table *const aligned = need(scols_new_table());

	scols_table_set_stream(aligned, file);
	scols_table_enable_noencoding(aligned, true);
	scols_table_set_termforce(aligned, SCOLS_TERMFORCE_NEVER);
	scols_table_set_column_separator(aligned, "  ");
	for (size_t column = 0; column < table->columns; column++) {
		const char *const key = table->cells.at[column];

		need(scols_table_new_column(aligned, heading_of(key).text, 0,
					    unit_of(key) == UNIT_TEXT ? 0 : SCOLS_FL_RIGHT));
	}
	for (size_t row = 0; row < table->rows; row++) {
		struct libscols_line *const line = need(scols_table_new_line(aligned, NULL));

		for (size_t column = 0; column < table->columns; column++)
			scols_line_refer_data(line, column, shown_cell(exact, table, row, column));
	}
	scols_print_table(aligned);
	scols_unref_table(aligned);
}

/* A spreadsheet would run a text that starts like a formula, quoted or not. */
static void put_csv_text(const char *text)
{
	AUTO char *const printable = text_printable(text);
	const char first = printable[strspn(printable, " ")];
	AUTO char *const safe =
		format("%s%s", first && strchr("=+-@", first) ? "'" : "", printable);

	if (strpbrk(safe, "\",; "))
		csv_fwrite(stdout, safe, strlen(safe));
	else
		fputs(safe, stdout);
}

static void print_csv(const struct printer *printer, const struct table *table)
{
	for (size_t i = printer->started ? table->columns : 0; i < table->cells.count; i++) {
		put_csv_text(table->cells.at[i] ?: "");
		putchar((i + 1) % table->columns ? ',' : '\n');
	}
}

json_t *json_of_text(const char *text)
{
	AUTO char *const valid = text_valid(text);

	return json_string(valid);
}

json_t *json_of_number(double number)
{
	if (!isfinite(number))
		return json_null();
	return number == floor(number) && fabs(number) < 9e18 ? json_integer((json_int_t)number) :
								json_real(number);
}

/* On one line, in ASCII.  Takes the object over. */
void print_json(json_t *object)
{
	json_dumpf(need(object), stdout,
		   JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
	json_decref(object);
	putchar('\n');
}

static void print_objects(const struct table *table)
{
	for (size_t row = 0; row < table->rows; row++) {
		json_t *const object = json_object();

		for (size_t column = 0; column < table->columns; column++) {
			const char *const key = table->cells.at[column], *const cell = table_cell(
										 table, row,
										 column);

			if (cell && unit_of(key) == UNIT_TEXT)
				json_object_set_new(object, key, json_of_text(cell));
			else
				json_object_set_new(object, key,
						    json_of_number(cell ? strtod(cell, NULL) :
									  NAN));
		}
		print_json(object);
	}
}

/* CSV gets its header only the first time. */
void print_table(struct printer *printer, const struct table *table)
{
	if (printer->format == FORMAT_CSV)
		print_csv(printer, table);
	else if (printer->format == FORMAT_JSON)
		print_objects(table);
	else
		print_aligned(stdout, table, printer->exact);
	printer->started = true;
	flush_output();
}

static void put_padded(const struct table *table, size_t column, const char *text)
{
	const int width = MAX(ROW_WIDTH, (int)strlen(heading_of(table->cells.at[column]).text));

	if (column + 1 == table->columns)
		printf("%*s\n", unit_of(table->cells.at[column]) == UNIT_TEXT ? 0 : width, text);
	else
		printf("%*s ", unit_of(table->cells.at[column]) == UNIT_TEXT ? -width : width,
		       text);
}

/* For rows that come a few at a time, and so need columns of a fixed width. */
void print_row(struct printer *printer, const struct table *table)
{
	if (printer->format != FORMAT_TABLE) {
		print_table(printer, table);
		return;
	}
	for (size_t column = 0; column < table->columns && !printer->started; column++)
		put_padded(table, column, heading_of(table->cells.at[column]).text);
	for (size_t i = 0; i < table->rows * table->columns; i++) {
		AUTO char *const cell =
			shown_cell(printer->exact, table, i / table->columns, i % table->columns);

		put_padded(table, i % table->columns, cell);
	}
	printer->started = true;
	flush_output();
}

/* Programs get every field, and people the main ones. */
void print_sample(const struct sample *sample, void *printer)
{
	AUTO_TABLE struct table all = sample_table(sample);
	AUTO_TABLE struct table brief = table_select(&all, SAMPLE_COLUMNS, "time_ms", 1);

	print_row(printer, ((struct printer *)printer)->format == FORMAT_TABLE ? &brief : &all);
}
