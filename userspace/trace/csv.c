// SPDX-License-Identifier: GPL-2.0
/* CSV, TSV and their kin, with columns found by name or by number. */
#include <csv.h>
#include <ctype.h>

#include "base/text.h"
#include "trace/formats.h"

/* The better name first. */
#define KEY_NAMES \
	"key,obj_id,object_id,page,page_id,page_number,vpn,address,addr,vaddr,lbn,lba,offset,block,block_id,object,item,id"
#define SIZE_NAMES "size,obj_size,object_size,size_bytes,bytes,length,len,io_size"
#define ACCESS_NAMES "op,operation,type,access,rw,kind"
#define DELIMITERS ",;\t| "
#define MAX_TITLE_LINES 50

struct row {
	struct csv_parser parser;
	VECTOR(char) text;
	VECTOR(size_t) cells; /* offsets into the text */
	bool ended;
};

/* Columns count from 0; -1 is none.  @header: the text of that line, or NULL. */
struct layout {
	char delimiter;
	const char *header;
	size_t columns;
	int key;
	int size;
	int access;
};

static void add_cell(void *text, size_t length, void *data)
{
	struct row *const row = data;
	const size_t offset = row->text.count;

	*vector_push(&row->cells) = offset;
	vector_extend(&row->text, offset + length + 1);
	if (length)
		memcpy(row->text.at + offset, text, length);
}

static void end_row(int terminator, void *data)
{
	((struct row *)data)->ended = true;
}

static void row_init(struct row *row, char delimiter)
{
	*row = (struct row){ .ended = true };
	csv_init(&row->parser, CSV_REPALL_NL);
	csv_set_delim(&row->parser, delimiter);
}

static void row_free(struct row *row)
{
	csv_free(&row->parser);
	free(row->text.at);
	free(row->cells.at);
}

static char *cell(const struct row *row, int column)
{
	return column >= 0 && (size_t)column < row->cells.count ?
		       row->text.at + row->cells.at[column] :
		       NULL;
}

/* Return: whether the row is complete, which inside quotes it is not. */
static bool row_feed(struct row *row, const char *line)
{
	if (row->ended)
		row->text.count = row->cells.count = 0;
	row->ended = false;
	csv_parse(&row->parser, line, strlen(line), add_cell, end_row, row);
	csv_parse(&row->parser, "\n", 1, add_cell, end_row, row);
	while (row->ended && row->cells.count && !*cell(row, (int)row->cells.count - 1))
		row->cells.count--;
	return row->ended;
}

/* Whatever the case and the punctuation, and without a unit in brackets. */
static bool is_name(const char *text, const char *name, size_t length)
{
	for (const char *const end = name + length;; text++, name++) {
		while (*text && strchr(" _-.", *text))
			text++;
		while (name < end && strchr(" _-.", *name))
			name++;
		if (name == end)
			return !*text || *text == '(' || *text == '[';
		if (tolower((uint8_t)*text) != tolower((uint8_t)*name))
			return false;
	}
}

static int column_number(const char *choice)
{
	return choice && !choice[strspn(choice, "0123456789")] ?
		       (int)MIN(strtoul(choice, NULL, 10), 100000) :
		       0;
}

static int find_column(const struct row *row, const char *choice, const char *usual)
{
	if (column_number(choice))
		return column_number(choice) - 1;
	for (const char *name = choice ?: usual; *name; name += *name == ',') {
		const size_t length = choice ? strlen(name) : strcspn(name, ",");

		for (int column = 0; cell(row, column); column++)
			if (is_name(cell(row, column), name, length))
				return column;
		name += length;
	}
	return -1;
}

static bool has_digit(const char *text)
{
	return text && strpbrk(text, "0123456789");
}

/* With a column given by number, the first row is a header if it has names where the next has digits. */
static bool is_header(const struct row *row, const struct row *below)
{
	for (int column = 0; cell(row, column); column++)
		if (has_digit(cell(row, column)))
			return false;
	for (int column = 0; cell(below, column); column++)
		if (has_digit(cell(below, column)) && strlen(cell(row, column) ?: "") > 2)
			return true;
	return find_column(row, NULL, KEY_NAMES) >= 0;
}

static struct layout try_header(const struct head *head, size_t index, char delimiter,
				const struct trace_options *options)
{
	const bool numbered = column_number(options->key_column);
	struct layout layout = { .delimiter = delimiter, .header = head->lines.at[index] };
	struct row row, below;

	row_init(&row, delimiter);
	row_init(&below, delimiter);
	row_feed(&row, layout.header);
	row_feed(&below, index + 1 < head->lines.count ? head->lines.at[index + 1] : layout.header);
	layout.columns = row.cells.count;
	layout.key = find_column(&row, options->key_column, KEY_NAMES);
	layout.size = find_column(&row, options->size_column, SIZE_NAMES);
	layout.access = find_column(&row, NULL, ACCESS_NAMES);

	if (numbered && !is_header(&row, &below))
		layout.header = NULL;
	/* Words make a header only at the top, and above as many; else they are a title, or keys. */
	if (!cell(&row, layout.key) ||
	    (layout.columns < 2 &&
	     (below.cells.count > 1 || (index && !has_digit(cell(&below, 0))))) ||
	    (delimiter == ' ' && !numbered &&
	     (index || !is_header(&row, &below) || below.cells.count != layout.columns)))
		layout.key = -1;
	row_free(&row);
	row_free(&below);
	return layout;
}

/* The candidate with the most columns wins, and of those the first. */
static struct layout find_layout(const struct head *head, const struct trace_options *options)
{
	const size_t candidates = column_number(options->key_column) ? 1 : MAX_TITLE_LINES;
	struct layout best = { .key = -1 };

	for (size_t index = 0; index < MIN(head->lines.count, candidates); index++) {
		for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
			struct layout layout;

			if (*delimiter == ' ' && best.columns > 1)
				continue;
			layout = try_header(head, index, *delimiter, options);
			/* One word far down a plain trace is a key. */
			if (layout.key >= 0 && layout.columns > best.columns &&
			    (layout.columns > 1 || index < 3))
				best = layout;
		}
		if (best.columns > 1)
			break;
	}
	return best;
}

bool csv_fits(const struct head *head, const struct trace_options *options)
{
	return options->key_column || options->size_column || find_layout(head, options).key >= 0;
}

static void add_row(struct trace *trace, const struct layout *layout, const struct row *row)
{
	const char *const access = cell(row, layout->access) ?: "";
	char *const key = cell(row, layout->key);
	const char *const size = trace->options.ignore_sizes ? NULL : cell(row, layout->size);

	if (layout->header && row->cells.count > layout->columns)
		lines_fail(trace->lines, "it has %zu cells, and the header has %zu",
			   row->cells.count, layout->columns);
	else if (!key || !*key)
		lines_fail(trace->lines, "it has no key in column %d", layout->key + 1);
	else if (layout->size >= 0 && !size && !trace->options.ignore_sizes)
		lines_fail(trace->lines, "it has no size in column %d", layout->size + 1);
	else if (text_list_has("total,totals,sum,grand total", cell(row, 0)) &&
		 !trace->signs[SIGN_TEXT] && trace->signs[SIGN_DECIMAL])
		lines_fail(trace->lines, "it looks like a row of totals; put # before it");
	else
		trace_add_text(trace, key, size,
			       (struct reference){
				       .write = text_list_has("w,write,s,store,m,modify,set,put,2a",
							      access),
				       .code = text_list_has("i,x,ifetch,instruction,code,exec",
							     access) });
}

static void settle_radix(struct trace *trace, const struct head *head, const struct layout *layout)
{
	struct row row;

	row_init(&row, layout->delimiter);
	vector_for_each(line, &head->lines) {
		const char *const key = row_feed(&row, *line) && *line != layout->header ?
						cell(&row, layout->key) :
						NULL;
		uint64_t number;

		if (key && strpbrk(key, "abcdefABCDEF") &&
		    text_is(scan_digits(key, 16, &number), ""))
			trace->options.radix = 16;
	}
	row_free(&row);
}

void csv_read(struct trace *trace, const struct head *head)
{
	const struct layout layout = find_layout(head, &trace->options);
	struct lines *const lines = trace->lines;
	bool in_title = layout.header;
	uint64_t row_line = 0;
	size_t row_bytes = 0;
	struct row row;

	if (layout.key < 0 || (trace->options.size_column && layout.size < 0)) {
		lines_fail(
			lines,
			"no header has a column '%s'; give --key-column and --size-column a name or a number",
			layout.key < 0 ? trace->options.key_column ?: "key" :
					 trace->options.size_column);
		return;
	}
	trace->has_code = layout.access >= 0;
	if (trace->options.addresses && !trace->options.radix)
		settle_radix(trace, head, &layout);

	row_init(&row, layout.delimiter);
	while (lines_next(lines)) {
		const char *const text = lines->text + strspn(lines->text, " \t");

		if (row.ended) {
			const bool header = layout.header && text_is(lines->text, layout.header);

			if (in_title && !header && *text && !is_comment(text))
				trace_sign(trace, SIGN_SKIPPED);
			if (in_title || header || is_comment(text)) {
				in_title &= !header;
				continue;
			}
			row_line = lines->number;
			row_bytes = 0;
		}
		row_bytes += lines->length + 1;
		if (row_feed(&row, lines->text) && row.cells.count)
			add_row(trace, &layout, &row);
		else if (row_bytes > MAX_LINE_BYTES)
			break;
	}
	lines->number = row_line;
	if (!row.ended)
		lines_fail(lines, "a quote opens here and does not close");
	row_free(&row);
}
