// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "base/table.h"

#define CHUNK_BYTES 4000

/* Every key carries its unit; these are the ones that hold text. */
#define TEXT_KEYS                                                                                                          \
	"state,clock,window_mode,caveats,command,name,range,permissions,type,warning,target,"                              \
	"policy,stream,cgroup,load_control,check,result,detail,action,reason,verdict,mapping,stack,kind,reference,frames," \
	"last_use,release_before,place,user,unit,command_line,source,namespace,workload,container_name,request,limit"

enum unit unit_of(const char *key)
{
	if (text_list_has(TEXT_KEYS, key))
		return UNIT_TEXT;
	if (text_ends_with(key, "bytes") || text_ends_with(key, "_bytes_per_s"))
		return UNIT_BYTES;
	if (text_ends_with(key, "_per_s"))
		return UNIT_RATE;
	if (text_ends_with(key, "_percent"))
		return UNIT_PERCENT;
	return text_ends_with(key, "_ms") ? UNIT_MS : UNIT_COUNT;
}

/* A copy that lasts as long as the table. */
static char *keep(struct table *table, const char *text)
{
	const size_t bytes = strlen(text) + 1;
	char *kept;

	if (bytes > table->room) {
		table->room = MAX(bytes, CHUNK_BYTES);
		table->next = *vector_push(&table->chunks) = need(malloc(table->room));
	}
	kept = memcpy(table->next, text, bytes);
	table->next += bytes;
	table->room -= bytes;
	return kept;
}

/* All columns must be added before the first row. */
void table_add_column(struct table *table, const char *key)
{
	*vector_push(&table->cells) = keep(table, key);
	table->columns++;
}

/* An empty table with these space-separated columns. */
struct table table_new(const char *header)
{
	AUTO char *const names = copy(header);
	struct table table = {};
	char *rest = names;

	for (const char *name; (name = strsep(&rest, " \t"));)
		table_add_column(&table, name);
	return table;
}

void table_free(struct table *table)
{
	vector_for_each(chunk, &table->chunks)
		free(*chunk);
	free(table->chunks.at);
	free(table->cells.at);
	*table = (struct table){};
}

/* Cells are added row by row. */
void table_add(struct table *table, const char *text)
{
	*vector_push(&table->cells) = text ? keep(table, text) : NULL;
	table->rows = table->cells.count / table->columns - 1;
}

/* A size is a whole number of bytes. */
void table_add_number(struct table *table, double number)
{
	if (number != floor(number) &&
	    text_ends_with(table->cells.at[table->cells.count % table->columns], "_bytes"))
		number = round(number);
	table_add(table, isfinite(number) ? label_exact(number).text : NULL);
}

int table_column(const struct table *table, const char *key)
{
	for (size_t column = 0; column < table->columns; column++)
		if (text_is(table->cells.at[column], key))
			return (int)column;
	return -1;
}

const char *table_cell(const struct table *table, size_t row, size_t column)
{
	return table->cells.at[(row + 1) * table->columns + column];
}

/* Return: the text of a cell, or "" if there is no such cell. */
const char *table_text_at(const struct table *table, size_t row, int column)
{
	return (column < 0 || row >= table->rows ? NULL : table_cell(table, row, column)) ?: "";
}

/* Return: the number in a cell, or 0 if it has none. */
double table_number_at(const struct table *table, size_t row, int column)
{
	const double number = number_in(table_text_at(table, row, column));

	return number >= 0 && number < 1e19 ? number : 0;
}

const char *table_text(const struct table *table, size_t row, const char *key)
{
	return table_text_at(table, row, table_column(table, key));
}

double table_number(const struct table *table, size_t row, const char *key)
{
	return table_number_at(table, row, table_column(table, key));
}

struct ranked {
	size_t row;
	double number;
	const char *text;
};

static int by_rank(const void *first, const void *second)
{
	const struct ranked *const a = first, *const b = second;

	return ORDER(b->number, a->number) ?: strcmp(a->text, b->text) ?: ORDER(a->row, b->row);
}

/* A copy of some columns of the first @most rows by the key @order: largest, or A, first; or as they are, with NULL. */
struct table table_select(const struct table *table, const char *header, const char *order,
			  size_t most)
{
	AUTO struct ranked *const ranks = allocate(table->rows, sizeof(*ranks));
	const bool by_text = order && unit_of(order) == UNIT_TEXT;
	struct table result = table_new(header);

	for (size_t row = 0; row < table->rows; row++)
		ranks[row] = (struct ranked){ row,
					      by_text ? 0 :
					      !order  ? -(double)row :
							table_number(table, row, order),
					      by_text ? table_text(table, row, order) : "" };
	qsort(ranks, table->rows, sizeof(*ranks), by_rank);

	for (size_t i = 0; i < MIN(most, table->rows); i++) {
		for (size_t column = 0; column < result.columns; column++) {
			const int from = table_column(table, result.cells.at[column]);

			table_add(&result, from < 0 ? NULL : table_cell(table, ranks[i].row, from));
		}
	}
	return result;
}

/* Return: a table of one row. */
struct table table_of_cells(const struct named_cell *cells, size_t count)
{
	struct table table = {};

	for (size_t i = 0; i < count; i++)
		table_add_column(&table, cells[i].key);
	for (size_t i = 0; i < count; i++) {
		if (cells[i].text)
			table_add(&table, cells[i].text);
		else
			table_add_number(&table, cells[i].number);
	}
	return table;
}
