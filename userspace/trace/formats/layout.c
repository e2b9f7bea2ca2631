// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "trace/formats/by_name.h"
#include "trace/formats/doubts.h"
#include "trace/formats/layout.h"

#define DELIMITERS ",;\t| "
#define MAX_TITLE_LINES 50

/* Return: the number that @choice is, or 0 if it is a name. */
static size_t column_number(const char *choice)
{
	return choice && !choice[strspn(choice, DIGITS)] ? strtoul(choice, NULL, 10) : 0;
}

static bool has_digit(const char *text)
{
	return text && strpbrk(text, DIGITS);
}

static bool names_key(const struct row *row, const char *choice)
{
	for (int column = 0; row_cell(row, column); column++)
		if (choice ? by_name_matches(row_cell(row, column), choice) :
			     by_name_is_key(row_cell(row, column)))
			return true;
	return false;
}

/* A row is a header if it has names where the next row has digits. */
static bool is_header(const struct row *row, const struct row *below)
{
	for (int column = 0; row_cell(row, column); column++)
		if (has_digit(row_cell(row, column)))
			return false;
	for (int column = 0; row_cell(below, column); column++)
		if (has_digit(row_cell(below, column)) && strlen(row_cell(row, column) ?: "") > 2)
			return true;
	return names_key(row, NULL);
}

static const char *line_below(const struct head *head, size_t index)
{
	return head->lines.at[MIN(index + 1, head->lines.count - 1)];
}

/* The number of columns, if this line is a header that names the key; else 0. */
static size_t try_header(const struct head *head, size_t index, char delimiter, const char *key)
{
	AUTO_ROW struct row row = row_of(head->lines.at[index], delimiter);
	AUTO_ROW struct row below = row_of(line_below(head, index), delimiter);

	if (!names_key(&row, key))
		return 0;
	/* Words make a header only at the top, and above as many; else they are a title, or keys. */
	if (row.cells.count < 2 &&
	    (index >= 3 || below.cells.count > 1 || (index && !has_digit(row_cell(&below, 0)))))
		return 0;
	if (delimiter == ' ' &&
	    (index || !is_header(&row, &below) || below.cells.count != row.cells.count))
		return 0;
	/* In a row that has numbers, "id" is only a value, and not the name of a column. */
	for (int column = 0; !key && row_cell(&row, column); column++)
		if (column_number(row_cell(&row, column)))
			return 0;
	return row.cells.count;
}

/* The candidate with the most columns wins, and of those the first.  Return: its line, or -1. */
static long find_header(struct layout *layout, const struct head *head, const char *key)
{
	size_t most = 0;
	long best = -1;

	for (size_t index = 0; index < MIN(head->lines.count, MAX_TITLE_LINES) && most < 2;
	     index++) {
		for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
			const size_t count = *delimiter == ' ' && most > 1 ?
						     0 :
						     try_header(head, index, *delimiter, key);

			if (count > most) {
				most = count;
				best = (long)index;
				layout->delimiter = *delimiter;
			}
		}
	}
	return best;
}

static size_t count_cells(const char *line, char delimiter)
{
	AUTO_ROW struct row row = row_of(line, delimiter);

	return row.cells.count;
}

static char find_delimiter(const char *line)
{
	/* Leave out a comment at the end, which may contain any delimiter. */
	AUTO char *const text =
		need(strndup(line, (strstr(line, " #") ?: strchr(line, '\0')) - line));
	const char *const last_word = strrchr(text, ' ');
	/* A table of one column may still end in a delimiter, before empty cells. */
	const char *const last = *text ? strchr(text, '\0') - 1 : " ";
	const char *best = strchr(",;", *last) ? last : " ";
	size_t most = 1;

	/* Memory traces mix tabs and spaces.  In "key 4,096" the comma is no delimiter. */
	if (!text[strspn(text, HEX_DIGITS "xXrwRW: \t")] ||
	    (last_word && text + strcspn(text, DELIMITERS) == last_word &&
	     !last_word[strspn(last_word, DIGITS " ,")]))
		return ' ';
	for (const char *delimiter = DELIMITERS; *delimiter != ' '; delimiter++) {
		const size_t cells = count_cells(text, *delimiter);

		if (cells > most) {
			most = cells;
			best = delimiter;
		}
	}
	return *best;
}

/* With no header to go by, a row from the middle shows the delimiter.  Return: the first line. */
static size_t find_first_row(struct layout *layout, const struct head *head)
{
	const char *const sample = head->lines.at[head->lines.count / 2];
	size_t index = 0, width;

	layout->delimiter = find_delimiter(sample);
	width = count_cells(sample, layout->delimiter);
	while (index < MIN(head->lines.count / 2, MAX_TITLE_LINES) && width > 1 &&
	       count_cells(head->lines.at[index], layout->delimiter) < width &&
	       !strchr(DIGITS, *head->lines.at[index]))
		index++;
	return index;
}

/* The caller frees its columns.  @head has at least one line. */
struct layout layout_find(const struct head *head, const struct trace_options *options)
{
	const char *const key = column_number(options->key_column) ? NULL : options->key_column;
	struct layout layout = {};
	const long header = find_header(&layout, head, key);
	const size_t first = header >= 0 ? (size_t)header : find_first_row(&layout, head);
	AUTO_ROW struct row row = row_of(head->lines.at[first], layout.delimiter);
	AUTO_ROW struct row below = row_of(line_below(head, first), layout.delimiter);
	AUTO_ROW struct row each = row_new(layout.delimiter);

	layout.first_line = head->lines.at[first];
	layout.has_header = header >= 0 || (row.cells.count > 1 && is_header(&row, &below));
	vector_extend(&layout.columns.all, MIN(MAX(row.cells.count, 1), MAX_COLUMNS));
	layout.middle_width = count_cells(head->lines.at[head->lines.count / 2], layout.delimiter);
	for (size_t i = 0; layout.has_header && i < layout.columns.all.count; i++)
		layout.columns.all.at[i].name = copy(row_cell(&row, (int)i) ?: "");
	for (size_t index = first; index < head->lines.count; index++)
		if (!(layout.has_header && text_is(head->lines.at[index], layout.first_line)) &&
		    row_feed(&each, head->lines.at[index]) && each.cells.count)
			columns_add_row(&layout.columns, &each);
	columns_finish(&layout.columns);
	return layout;
}

bool layout_is_by_blanks(const struct layout *layout)
{
	return strchr(" \t", layout->delimiter);
}

bool layout_is_key_and_size(const struct layout *layout)
{
	return !layout->has_header && layout->columns.all.count == 2 &&
	       doubts_allow_key_and_size(&layout->columns, layout_is_by_blanks(layout));
}

static bool assign_listed(struct columns *columns, struct trace *trace)
{
	AUTO char *const list = copy(trace->options.columns);
	size_t count = 0, keys = 0;
	char *rest = list;

	for (const char *word; (word = strsep(&rest, ",")); count++) {
		enum role role = 0;

		while (role < ROLES && !text_is(word, role_names[role]))
			role++;
		if (role == ROLES)
			return lines_fail(
				trace->lines,
				"--columns cannot have '%.60s'; the roles are key, address, sector, volume, op, size, sectors, count, run, time and -",
				word);
		if (count == columns->all.count)
			return lines_fail(trace->lines, "it has only %zu columns", count);
		if (role != ROLE_UNUSED && role != ROLE_TIME && role != ROLE_VOLUME &&
		    role != ROLE_SIZE && columns_find(columns, role))
			return lines_fail(trace->lines, "--columns has '%s' twice", word);
		keys += role == ROLE_KEY || role == ROLE_ADDRESS || role == ROLE_SECTOR;
		columns->all.at[count].role = role;
	}
	return keys == 1 || lines_fail(trace->lines, "--columns needs one key, address or sector");
}

static bool assign_chosen(struct columns *columns, struct trace *trace, const char *choice,
			  enum role role)
{
	if (!choice)
		return true;
	vector_for_each(column, &columns->all) {
		if (column_number(choice) ?
			    column_number(choice) == (size_t)(column - columns->all.at) + 1 :
			    column->name && by_name_matches(column->name, choice)) {
			column->role = role;
			return true;
		}
	}
	return lines_fail(
		trace->lines,
		"no header has a column '%.60s'; give --key-column and --size-column a name or a number",
		choice);
}

static bool assign_known(struct layout *layout, struct trace *trace)
{
	if (!layout->known)
		return lines_fail(trace->lines, "it has %zu columns, which the format %s does not",
				  layout->columns.all.count, trace->options.format);
	known_assign(layout->known, &layout->columns);
	trace->options.addresses |= layout->known->in_pages;
	return true;
}

/* By the flags, a known layout, the names, or else the values.  Return: false with a problem. */
bool layout_assign_roles(struct layout *layout, struct trace *trace)
{
	const struct trace_options *const options = &trace->options;
	struct columns *const columns = &layout->columns;

	if (options->columns)
		return assign_listed(columns, trace);
	if (known_has_name(options->format)) {
		layout->known = known_by_name(options->format, columns);
		return assign_known(layout, trace);
	}
	if (!trace_columns_are_given(options)) {
		if (!layout->has_header && layout->middle_width > columns->all.count &&
		    columns->all.count > 2)
			return lines_fail(
				trace->lines,
				"its first row has %zu cells, and later ones have %zu; take out the rows that are no references",
				columns->all.count, layout->middle_width);
		layout->known = known_recognise(columns);
		if (layout->known)
			return assign_known(layout, trace);
		if (layout_is_key_and_size(layout)) {
			columns->all.at[0].role = ROLE_KEY;
			columns->all.at[1].role = ROLE_SIZE;
			return true;
		}
	}
	if (!assign_chosen(columns, trace, options->key_column, ROLE_KEY) ||
	    !assign_chosen(columns, trace, options->size_column, ROLE_SIZE) ||
	    (layout->has_header && !by_name_assign(columns, trace)))
		return false;
	return columns_key(columns) ? doubts_check(columns, trace) :
				      doubts_find_key(columns, trace);
}
