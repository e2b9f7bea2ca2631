// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "base/units.h"
#include "trace/formats/by_name.h"
#include "trace/formats/doubts.h"
#include "trace/formats/known.h"

/* A column that has no role, and no name or values that say it has none. */
static bool is_open(const struct column *column)
{
	return !column->role && !column->harmless;
}

/* With --page-size, whether the key may be something other than a byte address. */
static bool key_unit_is_open(const struct column *key, const struct trace *trace)
{
	if (!trace->options.addresses || key->role != ROLE_KEY || !column_is(key, TRAIT_WHOLE) ||
	    column_is(key, TRAIT_ADDRESS) || column_is(key, TRAIT_ALIGNED))
		return false;
	return key->name && by_name_is_place(key->name) && by_name_unit(key->name) != IN_BYTES;
}

/* Likewise, whether the size beside a sector may be in sectors too. */
static bool size_unit_is_open(const struct column *size, const struct columns *columns,
			      const struct trace *trace)
{
	return size && trace->options.addresses && !column_is(size, TRAIT_ALIGNED) &&
	       by_name_unit(size->name) != IN_BYTES && !columns_find(columns, ROLE_RUN) &&
	       !trace->options.ignore_sizes;
}

static void offer_as(struct columns *columns, struct column *column, enum role role,
		     struct trace *trace)
{
	const enum role before = column->role;

	column->role = role;
	columns_offer(columns, trace, NULL);
	column->role = before;
}

static bool may_be_size(const struct column *column, const struct columns *columns)
{
	return is_open(column) && column_is(column, TRAIT_WHOLE) && !column->padded &&
	       !columns_find(columns, ROLE_SIZE) && !columns_find(columns, ROLE_SECTORS);
}

/* Hex beside reads and writes is a memory trace. */
static enum role role_as_key(const struct column *key, const struct columns *columns)
{
	const struct column *const op = columns_find(columns, ROLE_OP);

	return op && column_is(op, TRAIT_MEMORY_OP) && column_is(key, TRAIT_ADDRESS) ?
		       ROLE_ADDRESS :
		       ROLE_KEY;
}

/* Give a role to each column whose values leave it no other. */
static void assign_by_values(struct columns *columns)
{
	vector_for_each(column, &columns->all) {
		if (!is_open(column))
			continue;
		if (column_is(column, TRAIT_OP) && !columns_find(columns, ROLE_OP))
			column->role = ROLE_OP;
		else if (column_is(column, TRAIT_DATE) ||
			 (column_is(column, TRAIT_NUMBER) && !column_is(column, TRAIT_WHOLE)))
			column->role = ROLE_TIME;
		else if (column_is(column, TRAIT_LABEL))
			column->harmless = true;
	}
}

/*
 * A column that never changes is not the key, while another does.  Zeros or a word there can
 * matter only if they change later, which the reader watches for.  A block size is the size.
 */
static void assign_constants(struct columns *columns)
{
	bool some_vary = false;

	vector_for_each(column, &columns->all)
		some_vary |= is_open(column) && !column_is(column, TRAIT_SAME);
	vector_for_each(column, &columns->all) {
		if (!some_vary || !is_open(column) || !column_is(column, TRAIT_SAME))
			continue;
		if (!column->largest)
			column->harmless = column->watched = true;
		else if (column_is(column, TRAIT_ALIGNED) && may_be_size(column, columns))
			column->role = ROLE_SIZE;
	}
}

/* For a table in which no name tells the key.  Return: false, with a problem, if in doubt. */
bool doubts_find_key(struct columns *columns, struct trace *trace)
{
	struct column *last = NULL;
	size_t open = 0;

	assign_by_values(columns);
	assign_constants(columns);
	vector_for_each(column, &columns->all) {
		open += is_open(column);
		last = is_open(column) ? column : last;
	}
	if (open == 1) {
		last->role = role_as_key(last, columns);
		return true;
	}
	if (!open)
		return lines_fail(trace->lines,
				  "no column looks like a key; name one with --columns");

	known_offer(columns, trace);
	if (trace->choices.count)
		return lines_fail(trace->lines,
				  "nothing in it says what its columns are, or in which unit");
	vector_for_each(column, &columns->all)
		if (is_open(column) && column_is(column, TRAIT_FILLED))
			offer_as(columns, column, role_as_key(column, columns), trace);
	return lines_fail(
		trace->lines,
		"nothing says which column is the key, or whether another is its size or its volume");
}

/* Whether a column that has no role may yet be part of the key, or its size. */
static bool may_matter(const struct column *column, const struct column *key,
		       const struct columns *columns)
{
	const struct repeats repeats = column_repeats(key, column);

	if (!is_open(column))
		return false;
	if (by_name_hints_at_size(column->name))
		return column_is(column, TRAIT_WHOLE);
	if (column_is(column, TRAIT_SAME) || column_is(column, TRAIT_CLOCK))
		return false;
	/* The same offset or page number is on every disk, and in every process. */
	return by_name_is_place(key->name) || by_name_is_key(column->name) ||
	       (repeats.changed && column->distinct * 4 <= columns->rows);
}

static bool check_other_columns(struct columns *columns, struct trace *trace)
{
	const struct column *const key = columns_key(columns);

	vector_for_each(column, &columns->all) {
		const bool is_size = by_name_hints_at_size(column->name);

		column->watched |= is_open(column) && column_is(column, TRAIT_SAME) &&
				   columns->rows >= ENOUGH_ROWS && by_name_is_place(key->name);
		if (!may_matter(column, key, columns))
			continue;
		offer_as(columns, column, is_size ? ROLE_SIZE : ROLE_VOLUME, trace);
		offer_as(columns, column, ROLE_UNUSED, trace);
		return lines_fail(trace->lines, "the column '%.60s' may be %s", column->name,
				  is_size ? "the size" : "a second part of the key");
	}
	return true;
}

static bool check_units(struct columns *columns, struct trace *trace)
{
	struct column *const key = columns_key(columns);
	struct column *const size = columns_find(columns, ROLE_SIZE);
	const struct column *const run = columns_find(columns, ROLE_RUN);
	const struct column *unclear = NULL;

	if (!trace->options.addresses)
		return true;
	if (size && by_name_unit(size->name) > IN_SECTORS)
		return lines_fail(trace->lines,
				  "'%.60s' must be in bytes or sectors, for --page-size",
				  size->name);
	if (run && key->role == ROLE_KEY) {
		columns_offer(columns, trace, "page-size");
		return lines_fail(trace->lines, "'%.60s' counts blocks whose size is not known",
				  run->name);
	}
	if (key_unit_is_open(key, trace))
		unclear = key;
	else if (key->role == ROLE_SECTOR && size_unit_is_open(size, columns, trace))
		unclear = size;
	if (!unclear)
		return true;
	if (unclear == key && by_name_unit(key->name) == IN_PAGES)
		columns_offer(columns, trace, "page-size");
	columns_offer(columns, trace, NULL);
	if (size_unit_is_open(size, columns, trace))
		size->role = ROLE_SECTORS;
	offer_as(columns, key, ROLE_SECTOR, trace);
	return lines_fail(trace->lines, "nothing says in which unit '%.60s' is", unclear->name);
}

/* For a table whose header names its key.  Return: false, with a problem, if in doubt. */
bool doubts_check(struct columns *columns, struct trace *trace)
{
	assign_by_values(columns);
	/* A user who names the key's column has seen the others. */
	return !columns->all.at->name ||
	       ((trace->options.key_column || check_other_columns(columns, trace)) &&
		check_units(columns, trace));
}

/* A column that was the same in all the first rows has changed.  Return: false, with a problem. */
bool doubts_raise_change(struct columns *columns, struct column *column, struct trace *trace)
{
	offer_as(columns, column, ROLE_VOLUME, trace);
	offer_as(columns, column, ROLE_UNUSED, trace);
	return lines_fail(trace->lines,
			  "column %td changes here, and may be a second part of the key",
			  column - columns->all.at + 1);
}

/* A row has more cells than those above it.  Offer to take the key from one of the first two, and pass over the rest. */
bool doubts_raise_ragged(struct trace *trace, const char *problem)
{
	trace_offer(trace, copy("--columns=key"), copy("the key is in column 1"), NULL);
	trace_offer(trace, copy("--columns=-,key"), copy("the key is in column 2"), NULL);
	return lines_fail(trace->lines, "%s", problem);
}

/* A textbook's keys are letters too, so only these words settle that a column holds operations. */
static bool has_plain_op(const struct column *column)
{
	vector_for_each(value, &column->values)
		if (text_list_has("r,w,read,write,load,store,get,set", *value))
			return column_is(column, TRAIT_OP);
	return false;
}

/*
 * Whether two columns with no header are a key and its size.  Between blanks that is wsest's own
 * format, and holds unless the values speak against it.  In a table they must speak for it.
 */
bool doubts_allow_key_and_size(const struct columns *columns, bool by_blanks)
{
	const struct column *const key = columns->all.at, *const size = key + 1;
	const struct repeats repeats = column_repeats(key, size);

	if (known_recognise(columns) || column_is(size, TRAIT_OP) || has_plain_op(key) ||
	    column_is(key, TRAIT_LABEL))
		return false;
	if (column_is(size, TRAIT_ADDRESS) && (!size->prefixed || size->largest > MIB))
		return !column_is(key, TRAIT_HEX) && by_blanks;
	if (column_is(key, TRAIT_CLOCK) && !column_is(size, TRAIT_SAME))
		return false;
	if (by_blanks)
		return repeats.count < ENOUGH_ROWS || repeats.changed * 2 <= repeats.count;
	return column_is(size, TRAIT_WHOLE) && (column_is(size, TRAIT_PROPERTY) ||
						(!repeats.count && !column_is(key, TRAIT_NUMBER)));
}
