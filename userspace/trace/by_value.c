// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "base/units.h"
#include "trace/by_value.h"

/* Fewer rows than this rise by chance. */
#define MIN_RISING_ROWS 8
#define UNIX_TIME 1e9
#define MAX_REQUEST_BYTES (16.0 * MIB)
#define MAX_SHAPE_COLUMNS 7

/* A column of a well-known trace: its role, the traits that it has, and a bound on its values. */
struct expected {
	enum role role;
	unsigned int traits;
	double largest;
};

#define WHOLE TRAIT_WHOLE

static const struct shape {
	const char *name;
	size_t count;
	struct expected columns[MAX_SHAPE_COLUMNS];
} shapes[] = {
	{ "an MSR Cambridge trace",
	  7,
	  { { ROLE_TIME, WHOLE },
	    { ROLE_VOLUME },
	    { ROLE_VOLUME, WHOLE, 255 },
	    { ROLE_OP, TRAIT_MEMORY_OP },
	    { ROLE_KEY, WHOLE },
	    { ROLE_SIZE, WHOLE },
	    { ROLE_UNUSED, TRAIT_NUMBER } } },
	{ "a Twitter cache trace",
	  7,
	  { { ROLE_TIME, WHOLE },
	    { ROLE_KEY },
	    { ROLE_SIZE, WHOLE, 1024 },
	    { ROLE_SIZE, WHOLE },
	    { ROLE_UNUSED },
	    { ROLE_OP, TRAIT_OP },
	    { ROLE_UNUSED, WHOLE } } },
	{ "a UMass SPC trace",
	  5,
	  { { ROLE_VOLUME, WHOLE, 255 },
	    { ROLE_SECTOR, WHOLE },
	    { ROLE_SIZE, WHOLE | TRAIT_SECTORS },
	    { ROLE_OP, TRAIT_MEMORY_OP },
	    { ROLE_TIME, TRAIT_NUMBER } } },
	{ "an Alibaba block trace",
	  5,
	  { { ROLE_VOLUME, WHOLE, 1023 },
	    { ROLE_OP, TRAIT_MEMORY_OP },
	    { ROLE_KEY, WHOLE | TRAIT_SECTORS },
	    { ROLE_SIZE, WHOLE | TRAIT_SECTORS, MAX_REQUEST_BYTES },
	    { ROLE_TIME, WHOLE | TRAIT_RISING } } },
	{ "a CacheLib trace",
	  5,
	  { { ROLE_KEY },
	    { ROLE_OP, TRAIT_OP },
	    { ROLE_SIZE, WHOLE },
	    { ROLE_COUNT, WHOLE, 1e6 },
	    { ROLE_UNUSED, WHOLE, 1024 } } },
	{ "an ARC trace",
	  4,
	  { { ROLE_KEY, WHOLE },
	    { ROLE_RUN, WHOLE, 65536 },
	    { ROLE_UNUSED, WHOLE | TRAIT_SAME, 0.5 },
	    { ROLE_TIME, WHOLE | TRAIT_RISING } } },
};

static bool has_shape(const struct columns *columns, const struct shape *shape)
{
	if (columns->all.count != shape->count)
		return false;
	for (size_t i = 0; i < shape->count; i++) {
		const struct expected *const expected = &shape->columns[i];

		if (!column_is(&columns->all.at[i], expected->traits) ||
		    columns->all.at[i].largest > (expected->largest ?: INFINITY))
			return false;
	}
	return true;
}

/* Labels 0 to 4 before a hex address, and perhaps a size. */
static bool is_dinero(const struct columns *columns)
{
	const struct column *const all = columns->all.at;

	/* A small number with 0x is a size. */
	return (columns->all.count == 2 ||
		(columns->all.count == 3 && column_is(&all[2], WHOLE))) &&
	       column_is(&all[0], WHOLE) && all[0].largest <= 4 &&
	       (column_is_hex(&all[1]) || (column_is(&all[1], TRAIT_HEX) && all[1].padded)) &&
	       (!all[1].prefixed || all[1].largest > 256);
}

/* Give the roles of a well-known trace without a header.  Return: its name, or NULL. */
const char *by_value_find_shape(struct columns *columns)
{
	static const struct shape dinero = {
		"a Dinero trace", .columns = { { ROLE_OP }, { ROLE_ADDRESS }, { ROLE_SIZE } }
	};
	const struct shape *shape = is_dinero(columns) ? &dinero : NULL;

	for (size_t i = 0; !shape && i < ARRAY_SIZE(shapes); i++)
		shape = has_shape(columns, &shapes[i]) ? &shapes[i] : NULL;
	for (size_t i = 0; shape && i < columns->all.count; i++)
		columns->all.at[i].role = shape->columns[i].role;
	return shape ? shape->name : NULL;
}

/* Whether equal values of @key go with equal values of @other, as an item's size does. */
static bool determines(const struct column *key, const struct column *other)
{
	size_t repeats = 0, changes = 0;

	for (size_t row = 1; row < key->values.count; row++) {
		size_t above = row;

		while (above && !text_is(key->values.at[above - 1], key->values.at[row]))
			above--;
		repeats += above != 0;
		changes += above && !text_is(other->values.at[above - 1], other->values.at[row]);
	}
	return changes * 10 <= repeats;
}

static bool has_value(const struct column *column, const char *list)
{
	vector_for_each(value, &column->values)
		if (text_list_has(list, *value))
			return true;
	return false;
}

/* Whether two words on each line are those of a plain trace.  A textbook's keys are letters too. */
bool by_value_is_key_and_size(const struct columns *columns)
{
	const struct column *const first = columns->all.at, *const second = first + 1;

	if (column_is(second, TRAIT_OP) || column_is(first, TRAIT_LABEL) || is_dinero(columns))
		return false;
	if (column_is(first, TRAIT_OP))
		return column_is(second, WHOLE) && !second->padded &&
		       !has_value(first, "r,w,read,write,load,store,get,set") &&
		       determines(first, second);
	if (column_is(first, WHOLE) && first->largest <= 2 &&
	    columns->rows >= 2UL * MIN_RISING_ROWS)
		return !column_is(second, TRAIT_HEX) || determines(first, second);
	return !column_is_hex(second) || !column_is(first, TRAIT_HEX) ||
	       (second->prefixed && second->largest <= MIB);
}

void by_value_assign_op(struct columns *columns)
{
	vector_for_each(column, &columns->all)
		if (!column->role && column_is(column, TRAIT_OP) && !columns_find(columns, ROLE_OP))
			column->role = ROLE_OP;
}

/* It has no role yet, and its values could change the result. */
static bool is_open(const struct column *column)
{
	return !column->role && !column_is(column, TRAIT_LABEL) &&
	       !(column_is(column, TRAIT_SAME) && column->values.count > 1 &&
		 !column_is_hex(column) && !column->largest);
}

static bool is_like_sizes(const struct column *column)
{
	return column_is(column, WHOLE) &&
	       (column_is(column, TRAIT_SAME) ||
		(column_is(column, TRAIT_SECTORS) && column->largest <= MAX_REQUEST_BYTES));
}

static bool is_like_time(const struct column *column)
{
	return column_is(column, TRAIT_RISING) && !column_is(column, TRAIT_SAME) &&
	       !column->padded &&
	       (column->values.count >= MIN_RISING_ROWS || column->largest > UNIX_TIME ||
		(column_is(column, TRAIT_NUMBERING) && column->values.count > 3));
}

/* A scan rises too, so a column is the time only while another is left that can be the key. */
static void assign_times(struct columns *columns)
{
	bool has_key = false;

	vector_for_each(column, &columns->all) {
		if (!column->role &&
		    (column_is(column, TRAIT_DATE) ||
		     (column_is(column, TRAIT_NUMBER) && !column_is(column, WHOLE))))
			column->role = ROLE_TIME;
		has_key |= is_open(column) && !is_like_time(column) && !is_like_sizes(column);
	}
	vector_for_each(column, &columns->all)
		if (has_key && !column->role && is_like_time(column))
			column->role = ROLE_TIME;
}

/* Of two columns that are left, whether these are the key and its size, and not the reverse. */
static bool is_key_of(const struct column *key, const struct column *size)
{
	if (!column_is(size, WHOLE) || size->padded)
		return false;
	if (!column_is(key, WHOLE) || key->padded)
		return key < size || is_like_sizes(size);
	if (is_like_sizes(size))
		return !is_like_sizes(key) && key->values.count > 1;
	return key < size && determines(key, size) && !determines(size, key);
}

/* Hex beside reads and writes is a memory trace. */
static enum role key_role(const struct columns *columns, const struct column *key)
{
	const struct column *const op = columns_find(columns, ROLE_OP);

	return op && column_is(op, TRAIT_MEMORY_OP) && column_is(key, TRAIT_HEX) &&
			       (column_is_hex(key) || key->padded) ?
		       ROLE_ADDRESS :
		       ROLE_KEY;
}

/* Offer each open column as the key, and the number after it as the size, or else as the volume. */
static void offer_choices(struct columns *columns, struct trace *trace)
{
	const bool sized = columns_find(columns, ROLE_SIZE);
	struct column *const first = columns->all.at, *const last = vector_last(&columns->all);
	bool has_text = false;

	vector_for_each(column, &columns->all)
		has_text |= is_open(column) && !column_is(column, WHOLE);
	vector_for_each(key, &columns->all) {
		if (!is_open(key) || (has_text && column_is(key, WHOLE)))
			continue;
		key->role = key_role(columns, key);
		if (!sized && key < last && is_open(key + 1) && column_is(key + 1, WHOLE)) {
			key[1].role = ROLE_SIZE;
			columns_offer(columns, trace);
			key[1].role = ROLE_UNUSED;
		}
		columns_offer(columns, trace);
		if (key > first && is_open(key - 1)) {
			key[-1].role = ROLE_VOLUME;
			columns_offer(columns, trace);
			key[-1].role = ROLE_UNUSED;
		}
		key->role = ROLE_UNUSED;
	}
}

/* Find the key, and what else has no role.  Return: false, with a problem, if in doubt. */
bool by_value_assign(struct columns *columns, struct trace *trace)
{
	struct column *open[2] = {};
	size_t count = 0;

	by_value_assign_op(columns);
	assign_times(columns);
	vector_for_each(column, &columns->all)
		if (is_open(column) && count++ < ARRAY_SIZE(open))
			open[count - 1] = column;

	if (count == 1) {
		open[0]->role = key_role(columns, open[0]);
		return true;
	}
	for (int key = 0; count == 2 && key < 2 && !columns_find(columns, ROLE_SIZE); key++) {
		if (is_key_of(open[key], open[!key])) {
			open[key]->role = key_role(columns, open[key]);
			open[!key]->role = ROLE_SIZE;
			return true;
		}
	}
	offer_choices(columns, trace);
	return lines_fail(trace->lines,
			  count ? "its columns can be read in more than one way" :
				  "no column looks like a key; name one with --columns");
}
