// SPDX-License-Identifier: GPL-2.0
#include <csv.h>
#include <ctype.h>
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "view/rows.h"

#define SAMPLE_COLUMNS                                                                            \
	"time_ms state wss_bytes rss_bytes missing_per_s window_ms wss_low_bytes wss_high_bytes " \
	"wss_huge_bytes slowdown_percent"
#define BASE_COLUMNS " wss_base_bytes wss_base_low_bytes wss_base_high_bytes wss_unsplit_bytes"
#define ROW_WIDTH 8

/* "WSS" for wss_bytes, as the cells carry the unit; and "HUGE" for wss_huge_bytes. */
struct label heading_of(const char *whole_key)
{
	const char *const part = text_after(whole_key, "wss_");
	const char *const key = part && strchr(part, '_') ? part : whole_key;
	const enum unit unit = unit_of(key);
	const char *const per_s = strstr(key, "_bytes_per_s") ?: strstr(key, "_per_s");
	const char *const suffix = per_s ?: strrchr(key, '_');
	const size_t length = suffix && unit != UNIT_COUNT && unit != UNIT_TEXT ?
				      (size_t)(suffix - key) :
				      strlen(key);
	struct label label;

	snprintf(label.text, sizeof(label.text), "%.*s%s", (int)MIN(length, 32), key,
		 per_s ? "/s" : "");
	for (size_t i = 0; i < MIN(length, 32); i++)
		label.text[i] = (char)toupper((uint8_t)label.text[i]);
	return label;
}

/* Return: @cell itself, or text in @room.  Not yet escaped. */
static const char *word_for_people(const char *key, enum unit unit, const char *cell, bool exact,
				   struct label *room)
{
	if (!cell)
		return "-";
	if (!*cell || unit == UNIT_TEXT ||
	    (unit == UNIT_COUNT ? !strchr(cell, '.') : exact && unit != UNIT_MS))
		return cell;

	if (unit == UNIT_COUNT)
		snprintf(room->text, sizeof(room->text), "%.3f", number_in(cell));
	else if (unit == UNIT_MS && text_is(key, "time_ms"))
		snprintf(room->text, sizeof(room->text), "%.2fs", number_in(cell) / 1000);
	else if (*cell == '-')
		snprintf(room->text, sizeof(room->text), "-%.30s",
			 label_compact(-number_in(cell), unit).text);
	else
		*room = label_compact(number_in(cell), unit);
	return room->text;
}

/* Return: a cell as people read it.  The caller must still escape it. */
char *cell_for_people(const char *key, const char *cell, bool exact)
{
	struct label room;

	return copy(word_for_people(key, unit_of(key), cell, exact, &room));
}

static char *shown_cell(bool exact, const struct table *table, size_t row, size_t column)
{
	AUTO char *const cell =
		cell_for_people(table->cells.at[column], table_cell(table, row, column), exact);

	return text_for_terminal(cell);
}

/* @own: @text is this cell's to free, and not the one's above. */
struct shown {
	char *text;
	size_t width;
	bool own;
};

/* @cells: the heading first. */
struct column {
	struct shown *cells;
	size_t width;
	bool left;
};

static struct shown show(const char *text)
{
	char *const escaped = text_for_terminal(text);

	return (struct shown){ escaped, text_width(escaped), true };
}

static struct column lay_out_column(const struct table *table, size_t index, bool exact)
{
	const char *const key = table->cells.at[index];
	const enum unit unit = unit_of(key);
	struct column column = { allocate(table->rows + 1, sizeof(struct shown)),
				 .left = unit == UNIT_TEXT };

	column.cells[0] = show(heading_of(key).text);
	column.width = column.cells[0].width;
	for (size_t row = 0; row < table->rows; row++) {
		const char *const cell = table_cell(table, row, index);
		struct shown *const shown = &column.cells[row + 1];
		struct label room;

		/* In a long, sorted table, most cells are as the one above. */
		if (row && cell && text_is(table_cell(table, row - 1, index), cell))
			*shown = (struct shown){ shown[-1].text, shown[-1].width };
		else
			*shown = show(word_for_people(key, unit, cell, exact, &room));
		column.width = MAX(column.width, shown->width);
	}
	return column;
}

static void put_spaces(FILE *file, size_t count)
{
	while (count--)
		putc_unlocked(' ', file);
}

/* libsmartcols would do, but takes several times as long as all else that "top" does. */
void print_aligned(FILE *file, const struct table *table, bool exact)
{
	AUTO struct column *const columns = allocate(table->columns, sizeof(*columns));

	if (!table->rows)
		return;
	for (size_t i = 0; i < table->columns; i++)
		columns[i] = lay_out_column(table, i, exact);
	for (size_t row = 0; row <= table->rows; row++) {
		for (size_t i = 0, owed = 0; i < table->columns; i++) {
			const struct shown *const cell = &columns[i].cells[row];
			const size_t padding = columns[i].width - cell->width;

			put_spaces(file, owed + (columns[i].left ? 0 : padding));
			fputs_unlocked(cell->text, file);
			owed = 2 + (columns[i].left ? padding : 0);
		}
		putc_unlocked('\n', file);
	}
	for (size_t i = 0; i < table->columns; i++) {
		for (size_t row = 0; row <= table->rows; row++)
			if (columns[i].cells[row].own)
				free(columns[i].cells[row].text);
		free(columns[i].cells);
	}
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

/* Write @object on one line, in ASCII, and free it. */
void write_json(json_t *object, FILE *file)
{
	json_dumpf(need(object), file, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
	json_decref(object);
	putc('\n', file);
}

void print_json(json_t *object)
{
	write_json(object, stdout);
}

json_t *json_of_row(const struct table *table, size_t row)
{
	json_t *const object = json_object();

	for (size_t column = 0; column < table->columns; column++) {
		const char *const key = table->cells.at[column];
		const char *const cell = table_cell(table, row, column);

		json_object_set_new(object, key,
				    cell && unit_of(key) == UNIT_TEXT ?
					    json_of_text(cell) :
					    json_of_number(cell ? strtod(cell, NULL) : NAN));
	}
	return object;
}

static void print_objects(const struct table *table)
{
	for (size_t row = 0; row < table->rows; row++)
		print_json(json_of_row(table, row));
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

/* Print rows that come a few at a time, and so need columns of a fixed width. */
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
void print_sample(const struct sample *sample, void *context)
{
	struct printer *const printer = context;
	AUTO_TABLE struct table all = sample_table(sample);
	AUTO_TABLE struct table brief =
		table_select(&all,
			     printer->base_pages ? SAMPLE_COLUMNS BASE_COLUMNS " caveats" :
						   SAMPLE_COLUMNS " caveats",
			     "time_ms", 1);

	print_row(printer, printer->format == FORMAT_TABLE ? &brief : &all);
}
