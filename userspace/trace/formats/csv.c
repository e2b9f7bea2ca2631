// SPDX-License-Identifier: GPL-2.0
/* Tables of references: CSV, TSV, and columns between blanks. */
#include "base/text.h"
#include "trace/formats/doubts.h"
#include "trace/formats/layout.h"

#define MAX_REPEATS 10000000

/* @volume: the cells that name it, joined.  @last_op: the operation of the row above. */
struct table_reader {
	struct trace *trace;
	struct layout layout;
	struct row row;
	VECTOR(char) volume;
	char last_op[16];
	enum op op;
};

/* What one row asks for: @run keys from @key on, and all that @count times. */
struct request {
	const char *key;
	struct reference reference;
	bool sized;
	bool in_sectors;
	uint64_t count;
	uint64_t run;
};

/* One word on each line, or a key and a size, is a plain trace unless a header names the key. */
bool csv_fits(const struct trace *trace, const struct head *head)
{
	struct layout layout;
	bool fits;

	if (trace_columns_are_given(&trace->options) || !head->lines.count)
		return trace_columns_are_given(&trace->options);
	layout = layout_find(head, &trace->options);
	fits = layout.has_header || !layout_is_by_blanks(&layout) ||
	       (layout.columns.all.count > 1 && !layout_is_key_and_size(&layout));
	columns_free(&layout.columns);
	return fits;
}

static void read_op(struct table_reader *reader, const char *word, struct reference *reference)
{
	if (!reader->op || !text_is(word, reader->last_op)) {
		const struct known_layout *const known = reader->layout.known;

		reader->op = op_of(word);
		if (known && known->zero_writes && text_list_has("0,1", word))
			reader->op = reader->op == OP_READ ? OP_WRITE : OP_READ;
		text_copy(reader->last_op, sizeof(reader->last_op), word);
	}
	if (!reader->op)
		trace_sign(reader->trace, SIGN_UNKNOWN_OP);
	reference->write = reader->op == OP_WRITE;
	reference->code = reader->op == OP_FETCH;
}

static void add_to_volume(struct table_reader *reader, const char *cell)
{
	const size_t before = reader->volume.count;

	vector_extend(&reader->volume, before + strlen(cell) + 1);
	*(char *)mempcpy(reader->volume.at + before, cell, strlen(cell)) = ':';
}

static bool read_cell(struct table_reader *reader, enum role role, const char *cell,
		      struct request *request)
{
	struct trace *const trace = reader->trace;
	uint64_t number;

	switch (role) {
	case ROLE_VOLUME:
		add_to_volume(reader, cell);
		return true;
	case ROLE_OP:
		read_op(reader, cell, &request->reference);
		return true;
	case ROLE_SIZE:
	case ROLE_SECTORS:
		if (!read_size(trace, cell, &number))
			return false;
		number *= role == ROLE_SECTORS ? SECTOR_BYTES : 1;
		request->reference.size = (request->sized ? request->reference.size : 0) + number;
		request->sized = true;
		return true;
	case ROLE_COUNT:
	case ROLE_RUN:
		if (!read_number(cell, 10, &number) || number > MAX_REPEATS)
			return lines_fail(trace->lines,
					  "the %s '%.60s' is not a whole number up to %d",
					  role_names[role], cell, MAX_REPEATS);
		*(role == ROLE_RUN ? &request->run : &request->count) = number;
		return true;
	default:
		request->key = cell;
		request->in_sectors = role == ROLE_SECTOR && trace->options.addresses;
		return true;
	}
}

static bool read_row(struct table_reader *reader, struct request *request)
{
	struct columns *const columns = &reader->layout.columns;
	struct trace *const trace = reader->trace;

	if (reader->row.cells.count > columns->all.count && reader->layout.has_header)
		return lines_fail(trace->lines, "it has %zu cells, and the header has %zu",
				  reader->row.cells.count, columns->all.count);
	if (reader->row.cells.count > columns->all.count &&
	    !trace_columns_are_given(&trace->options))
		return doubts_raise_ragged(trace, "it has more cells than the first row");
	if (trace->signs[SIGN_DECIMAL] && !trace->signs[SIGN_TEXT] &&
	    text_list_has("total,totals,sum,grand total", row_cell(&reader->row, 0)))
		return lines_fail(trace->lines, "it looks like a row of totals; put # before it");

	reader->volume.count = 0;
	for (int i = 0; (size_t)i < columns->all.count; i++) {
		struct column *const column = &columns->all.at[i];
		const enum role role = column->role;
		const char *const cell = row_cell(&reader->row, i) ?: "";

		if (column->watched && !text_is(cell, *column->values.at))
			return doubts_raise_change(columns, column, trace);
		if (!column_is_used(column, trace->options.ignore_sizes))
			continue;
		if (!*cell && role != ROLE_OP && role != ROLE_VOLUME)
			return lines_fail(trace->lines, "it has no %s in column %d",
					  role_names[role], i + 1);
		if (!read_cell(reader, role, cell, request))
			return false;
	}
	if (reader->volume.count) {
		*vector_last(&reader->volume) = '\0';
		request->reference.volume = trace_volume(trace, reader->volume.at);
	}
	return !trace->lines->problem;
}

static bool add_request(struct trace *trace, struct request *request)
{
	struct reference *const reference = &request->reference;
	const uint64_t step = request->in_sectors ? SECTOR_BYTES : 1;

	if (!note_size(trace, request->sized, reference->size) ||
	    !read_key(trace, request->key, reference))
		return false;
	if (request->run != 1 && reference->type != KEY_NUMBER)
		return lines_fail(trace->lines, "a run cannot start at '%.60s'", request->key);
	if (request->run * request->count > MAX_REPEATS)
		return lines_fail(trace->lines, "it makes more than %d references", MAX_REPEATS);
	if (__builtin_mul_overflow(reference->key, step, &reference->key))
		return lines_fail(trace->lines, "the sector '%.60s' is too large", request->key);
	/* Sectors that follow each other are one access, as they are with a size in bytes. */
	if (request->in_sectors && request->run > 1) {
		reference->size = request->sized ? reference->size : request->run * step;
		request->run = 1;
	}
	for (uint64_t repeat = 0; repeat < request->count; repeat++) {
		struct reference each = *reference;

		for (uint64_t i = 0; i < request->run; i++, each.key++)
			trace_add(trace, each);
	}
	return true;
}

static void read_rows(struct table_reader *reader)
{
	const struct layout *const layout = &reader->layout;
	struct lines *const lines = reader->trace->lines;
	uint64_t row_line = 0;
	size_t row_bytes = 0;
	bool in_title = true;

	while (lines_next(lines)) {
		const char *const text = lines->text + strspn(lines->text, " \t");
		struct request request = { .reference.size = 1, .count = 1, .run = 1 };

		if (reader->row.ended) {
			const bool first = (in_title || layout->has_header) &&
					   text_is(lines->text, layout->first_line);

			in_title &= !first;
			if (in_title && *text && !is_comment(text))
				trace_sign(reader->trace, SIGN_SKIPPED);
			if (in_title || (first && layout->has_header) || is_comment(text))
				continue;
			row_line = lines->number;
			row_bytes = 0;
		}
		row_bytes += lines->length + 1;
		if (!row_feed(&reader->row, lines->text)) {
			if (row_bytes > MAX_LINE_BYTES)
				break;
		} else if (reader->row.cells.count && read_row(reader, &request)) {
			add_request(reader->trace, &request);
		}
	}
	lines->number = row_line;
	if (!reader->row.ended)
		lines_fail(lines, "a quote opens here and does not close");
}

static char *describe(const struct layout *layout, bool ignore_sizes)
{
	AUTO char *const roles = columns_describe(&layout->columns, ignore_sizes);

	return format("%s: %s", layout->known ? layout->known->title : "a table", roles);
}

void csv_read(struct trace *trace, const struct head *head)
{
	struct table_reader reader = { .trace = trace };
	const struct column *key;

	if (!head->lines.count)
		return;
	reader.layout = layout_find(head, &trace->options);
	reader.row = row_new(reader.layout.delimiter);
	key = layout_assign_roles(&reader.layout, trace) ? columns_key(&reader.layout.columns) :
							   NULL;
	if (key) {
		trace->options.addresses |= key->role == ROLE_ADDRESS;
		trace->has_code = columns_find(&reader.layout.columns, ROLE_OP);
		trace->read_as = describe(&reader.layout, trace->options.ignore_sizes);
		/* Memory traces are in hex, so zeros in front leave no doubt there. */
		if (key->role == ROLE_ADDRESS && key->padded && !trace->options.radix)
			trace->options.radix = 16;
		if (key->role == ROLE_SECTOR ||
		    settle_radix(trace, key->values.at, key->values.count))
			read_rows(&reader);
	}
	row_free(&reader.row);
	free(reader.volume.at);
	columns_free(&reader.layout.columns);
}
