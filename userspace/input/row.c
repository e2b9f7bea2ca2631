// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "input/row.h"

/* Whether @text begins with what a spreadsheet puts in place of a value. */
bool is_cell_error(const char *text)
{
	static const char *const errors[] = { "#N/A",	"#REF!", "#VALUE!", "#DIV/0!",
					      "#NAME?", "#NUM!", "#NULL!",  "#SPILL!" };

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (text_after(text, errors[i]))
			return true;
	return false;
}

static bool by_blanks(struct row *row)
{
	return csv_get_delim(&row->parser) == ' ';
}

static void add_cell(void *text, size_t length, void *data)
{
	struct row *const row = data;
	const size_t offset = row->text.count;

	vector_extend(&row->text, offset + length + 1);
	if (length)
		memcpy(row->text.at + offset, text, length);
	if (by_blanks(row)) {
		row->in_comment |= is_comment(row->text.at + offset);
		if (!length || row->in_comment)
			return;
	}
	*vector_push(&row->cells) = offset;
}

static void end_row(int terminator, void *data)
{
	((struct row *)data)->ended = true;
}

/* The delimiter ' ' stands for any run of spaces and tabs. */
struct row row_new(char delimiter)
{
	struct row row = { .ended = true };

	csv_init(&row.parser, CSV_REPALL_NL);
	csv_set_delim(&row.parser, delimiter);
	return row;
}

struct row row_of(const char *line, char delimiter)
{
	struct row row = row_new(delimiter);

	row_feed(&row, line);
	return row;
}

/* Empty cells at the end are dropped.  Return: whether the row is whole; inside quotes it is not. */
bool row_feed(struct row *row, const char *line)
{
	if (row->ended)
		row->text.count = row->cells.count = 0;
	row->ended = row->in_comment = false;
	for (;; line++) {
		const size_t length = strcspn(line, by_blanks(row) ? "\t" : "");

		csv_parse(&row->parser, line, length, add_cell, end_row, row);
		line += length;
		csv_parse(&row->parser, *line ? " " : "\n", 1, add_cell, end_row, row);
		if (!*line)
			break;
	}
	while (row->ended && row->cells.count && !*row_cell(row, (int)row->cells.count - 1))
		row->cells.count--;
	return row->ended;
}

void row_free(struct row *row)
{
	csv_free(&row->parser);
	free(row->text.at);
	free(row->cells.at);
}
