// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>

#include "base/text.h"
#include "base/units.h"
#include "source/text.h"

enum column_type { NUMBER, WHOLE, RANGE, TEXT };

/* @optional: a recording may be older than this column, or its source may not know it. */
struct column {
	const char *name;
	size_t offset;
	enum column_type type;
	bool optional;
};

/* clang-format off */
#define TYPE_OF(row, key) _Generic(((struct row *)NULL)->key, \
	double : NUMBER, uint64_t : WHOLE, struct range : RANGE, const char * : TEXT)
#define COLUMN(row, key) { #key, offsetof(struct row, key), TYPE_OF(row, key), false }
#define OPTIONAL(row, key) { #key, offsetof(struct row, key), TYPE_OF(row, key), true }
#define SCHEMA(name, row, columns) { name, sizeof(struct row), columns, ARRAY_SIZE(columns) }
/* clang-format on */

static const struct column curve_columns[] = {
	COLUMN(curve_row, window_ms),	    COLUMN(curve_row, wss_bytes),
	OPTIONAL(curve_row, missing_per_s), OPTIONAL(curve_row, missing),
	OPTIONAL(curve_row, elapsed_ms),
};

static const struct column ages_columns[] = {
	COLUMN(age_row, age_ms),
	COLUMN(age_row, bytes),
	COLUMN(age_row, seen),
};

static const struct column mrc_columns[] = {
	COLUMN(mrc_row, memory_bytes),	     OPTIONAL(mrc_row, misses_per_s),
	OPTIONAL(mrc_row, misses_low_per_s), OPTIONAL(mrc_row, misses_high_per_s),
	OPTIONAL(mrc_row, misses),	     OPTIONAL(mrc_row, misses_low),
	COLUMN(mrc_row, misses_high),	     COLUMN(mrc_row, elapsed_ms),
	COLUMN(mrc_row, lower_bound),
};

static const struct column maps_columns[] = {
	COLUMN(mapping, range),	      OPTIONAL(mapping, permissions), COLUMN(mapping, rss_bytes),
	OPTIONAL(mapping, wss_bytes), COLUMN(mapping, pid),	      COLUMN(mapping, name),
	OPTIONAL(mapping, hugetlb),   OPTIONAL(mapping, cold_bytes),  OPTIONAL(mapping, idle_ms),
};

static const struct column heat_columns[] = {
	COLUMN(region, range), COLUMN(region, rss_bytes),	  COLUMN(region, wss_bytes),
	COLUMN(region, pid),   OPTIONAL(region, anon_huge_bytes), OPTIONAL(region, tables_one_in),
};

static const struct column pages_columns[] = {
	COLUMN(page_run, range),
	COLUMN(page_run, age_ms),
	COLUMN(page_run, pid),
	COLUMN(page_run, type),
};

static const struct column members_columns[] = {
	COLUMN(member, pid),
	COLUMN(member, wss_bytes),
	COLUMN(member, rss_bytes),
	COLUMN(member, missing_total),
	COLUMN(member, wss_huge_bytes),
	COLUMN(member, caveats),
	COLUMN(member, command),
	COLUMN(member, wss_low_bytes),
	COLUMN(member, wss_high_bytes),
	OPTIONAL(member, missing_per_s),
};

static const struct column accounts_columns[] = {
	COLUMN(account, pid),
	COLUMN(account, page_table_bytes),
	COLUMN(account, locked_bytes),
	COLUMN(account, hugetlb_bytes),
	COLUMN(account, major_faults_total),
	OPTIONAL(account, faults_total),
	COLUMN(account, anon_bytes),
	COLUMN(account, shmem_bytes),
	COLUMN(account, file_bytes),
	COLUMN(account, swap_bytes),
	COLUMN(account, peak_rss_bytes),
	COLUMN(account, forked),
	COLUMN(account, command),
};

static const struct column lazy_free_columns[] = {
	COLUMN(lazy_free_row, lazy_free_bytes),
};

static const struct column exits_columns[] = {
	COLUMN(exit_row, number),	   COLUMN(exit_row, start_us),
	COLUMN(exit_row, end_us),	   COLUMN(exit_row, private_bytes),
	COLUMN(exit_row, shared_bytes),	   COLUMN(exit_row, command),
	COLUMN(exit_row, inherited_bytes),
};

static const struct schema {
	const char *name;
	size_t row_bytes;
	const struct column *columns;
	size_t count;
} schemas[TABLE_KINDS] = {
	[TABLE_CURVE] = SCHEMA("curve", curve_row, curve_columns),
	[TABLE_AGES] = SCHEMA("ages", age_row, ages_columns),
	[TABLE_MRC] = SCHEMA("mrc", mrc_row, mrc_columns),
	[TABLE_MAPS] = SCHEMA("maps", mapping, maps_columns),
	[TABLE_HEAT] = SCHEMA("heat", region, heat_columns),
	[TABLE_COLD] = SCHEMA("cold", page_run, pages_columns),
	[TABLE_PAGES] = SCHEMA("pages", page_run, pages_columns),
	[TABLE_MEMBERS] = SCHEMA("members", member, members_columns),
	[TABLE_ACCOUNTS] = SCHEMA("accounts", account, accounts_columns),
	[TABLE_LAZY_FREE] = SCHEMA("lazy_free", lazy_free_row, lazy_free_columns),
	[TABLE_EXITS] = SCHEMA("exits", exit_row, exits_columns),
};

const char *table_name(enum table_kind kind)
{
	return schemas[kind].name;
}

/* Return: TABLE_KINDS if there is no such table. */
enum table_kind table_named(const char *name)
{
	enum table_kind kind = 0;

	while (kind < TABLE_KINDS && !text_is(schemas[kind].name, name))
		kind++;
	return kind;
}

/* @word is NULL if the row has no such cell.  Return: whether the cell has a value. */
static bool parse_cell(const struct column *column, char *word, void *cell)
{
	const double number = word && *word >= '0' && *word <= '9' ? number_in(word) : NAN;
	struct range *const range = cell;
	char *end = NULL;

	switch (column->type) {
	case NUMBER:
		*(double *)cell = number < 1e19 ? number : NAN;
		break;
	case WHOLE:
		*(uint64_t *)cell = number < 1e19 ? (uint64_t)number : 0;
		break;
	case RANGE:
		range->start = word ? strtoull(word, &end, 16) : 0;
		range->end = end && *end == '-' ? strtoull(end + 1, NULL, 16) : 0;
		return range->end > range->start;
	case TEXT:
		*(const char **)cell = word ? text_from_word(word) : "";
		return true;
	}
	return number < 1e19;
}

/*
 * Parse a header and the rows below it.  Columns are found by name, and unknown ones are passed
 * over.  @rows takes @text over.  Return: false, with no rows, if a required value is missing.
 */
bool rows_parse(struct rows *rows, enum table_kind kind, char *text)
{
	const struct schema *const schema = &schemas[kind];
	AUTO size_t *const places = allocate(schema->count, sizeof(*places));
	VECTOR(char *) words = {};
	bool whole = true;
	char *line;

	*rows = (struct rows){ .text = text };
	for (bool header = true; whole && (line = strsep(&text, "\n")) && *line; header = false) {
		for (words.count = 0; line;)
			*vector_push(&words) = strsep(&line, " \t");
		if (!header)
			rows->at = grow(rows->at, &rows->count, &rows->room, rows->count + 1,
					schema->row_bytes);
		for (size_t i = 0; i < schema->count; i++) {
			const struct column *const column = &schema->columns[i];

			if (header) {
				places[i] = SIZE_MAX;
				vector_for_each(word, &words)
					if (text_is(*word, column->name))
						places[i] = word - words.at;
				whole &= places[i] != SIZE_MAX || column->optional;
				continue;
			}
			whole &= parse_cell(column,
					    places[i] < words.count ? words.at[places[i]] : NULL,
					    (char *)rows->at +
						    (rows->count - 1) * schema->row_bytes +
						    column->offset) ||
				 column->optional;
		}
	}
	free(words.at);
	if (!whole)
		rows_free(rows);
	return whole;
}

static void write_cell(const struct column *column, const void *cell, FILE *file)
{
	const struct range *const range = cell;

	if (column->type == RANGE)
		fprintf(file, "%" PRIx64 "-%" PRIx64, range->start, range->end);
	else if (column->type == TEXT)
		text_put_word(file, *(const char *const *)cell);
	else if (column->type == WHOLE)
		fprintf(file, "%" PRIu64, *(const uint64_t *)cell);
	else if (!isnan(*(const double *)cell))
		fputs(label_exact(*(const double *)cell).text, file);
}

/* The header and the rows, with @prefix before each line and a tab before each cell. */
void rows_write(const struct rows *rows, enum table_kind kind, const char *prefix, FILE *file)
{
	const struct schema *const schema = &schemas[kind];

	fputs(prefix, file);
	for (size_t i = 0; i < schema->count; i++)
		fprintf(file, "\t%s", schema->columns[i].name);
	for (size_t row = 0; row < rows->count; row++) {
		const char *const cells = (const char *)rows->at + row * schema->row_bytes;

		fprintf(file, "\n%s", prefix);
		for (size_t i = 0; i < schema->count; i++) {
			putc('\t', file);
			write_cell(&schema->columns[i], cells + schema->columns[i].offset, file);
		}
	}
	putc('\n', file);
}
