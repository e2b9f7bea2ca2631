// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "trace/formats/columns.h"
#include "trace/formats/fields.h"

#define MEMORY_READS "r,l,rd,ld,read,load"
#define MEMORY_WRITES "w,s,m,wr,st,write,store,modify"
#define FETCHES "i,x,ifetch,instruction,code,exec"
/* The numbers are Dinero's labels, and SCSI's commands. */
#define OTHER_READS "0,3,4,28,88,false,get,gets,get_lease,head,rs,ra,rm,d,data"
#define OTHER_WRITES                                                                    \
	"1,2a,8a,true,set,set_lease,put,post,add,replace,cas,append,prepend,incr,decr," \
	"insert,update,delete,del,ws,wm,wsm"

#define LARGEST_ACCESS 256
#define UNIX_TIME 1e9

const char *const role_names[ROLES] = { "-",	"key",	   "address", "sector", "volume", "op",
					"size", "sectors", "count",   "run",	"time" };

enum op op_of(const char *word)
{
	if (text_list_has(MEMORY_READS, word))
		return OP_READ;
	if (text_list_has(MEMORY_WRITES "," OTHER_WRITES, word))
		return OP_WRITE;
	if (text_list_has(OTHER_READS, word))
		return OP_READ;
	return text_list_has(FETCHES ",2", word) ? OP_FETCH : OP_UNKNOWN;
}

/* Return: the number, or NAN unless the text is digits with at most one point or comma. */
static double decimal_in(const char *value)
{
	const char *const rest = value + strspn(value, DIGITS);

	if (rest == value ||
	    (*rest && (!strchr(".,", *rest) || rest[1 + strspn(rest + 1, DIGITS)])))
		return NAN;
	return strtod(value, NULL);
}

static bool is_date(const char *value)
{
	return isdigit((uint8_t)*value) && !value[strspn(value, DIGITS "-/:.+ TZ")] &&
	       strchr(value, ':') < strrchr(value, ':');
}

/* @above: NULL in the first row. */
static unsigned int traits_of(const char *value, const char *above)
{
	const double number = decimal_in(value), before = above ? decimal_in(above) : number - 1;
	uint64_t whole;

	return TRAIT_WHOLE * (!isnan(number) && read_number(value, 10, &whole)) |
	       TRAIT_NUMBER * !isnan(number) | TRAIT_HEX * read_number(value, 16, &whole) |
	       TRAIT_OP * (isalpha((uint8_t)*value) && op_of(value)) |
	       TRAIT_MEMORY_OP * text_list_has(MEMORY_READS "," MEMORY_WRITES "," FETCHES, value) |
	       TRAIT_LABEL * text_ends_with(value, ":") | TRAIT_DATE * is_date(value) |
	       TRAIT_SAME * (!above || text_is(value, above)) | TRAIT_RISING * (number >= before) |
	       TRAIT_NUMBERING * (number == before + 1) |
	       TRAIT_STEPWISE * (number == before + 1 || number == before) |
	       TRAIT_ALIGNED * (fmod(number, SECTOR_BYTES) == 0) |
	       TRAIT_POWER_OF_TWO * (number >= 1 && number == exp2(round(log2(number)))) |
	       TRAIT_FILLED * !!*value;
}

/* Cells beyond the last column are left out; a missing one counts as empty. */
void columns_add_row(struct columns *columns, const struct row *row)
{
	vector_for_each(column, &columns->all) {
		const char *const value = row_cell(row, (int)(column - columns->all.at)) ?: "";
		uint64_t number;

		if (!columns->rows)
			column->traits = ~0U;
		column->traits &=
			traits_of(value, columns->rows ? *vector_last(&column->values) : NULL);
		if (read_number(value, 10, &number))
			column->largest = fmax(column->largest, (double)number);
		column->padded |= is_padded(value);
		column->prefixed |= has_hex_prefix(value);
		*vector_push(&column->values) = copy(value);
	}
	columns->rows++;
}

/* Whether equal values of @key go with equal values of @other, as an item's size does. */
struct repeats column_repeats(const struct column *key, const struct column *other)
{
	AUTO const char **const latest = allocate(key->values.count + 1, sizeof(*latest));
	struct texts *const texts = texts_new();
	struct repeats repeats = {};

	for (size_t row = 0; row < key->values.count; row++) {
		const char **const before = &latest[texts_number(texts, key->values.at[row])];

		repeats.count += !!*before;
		repeats.changed += *before && !text_is(*before, other->values.at[row]);
		*before = other->values.at[row];
	}
	texts_free(texts);
	return repeats;
}

static unsigned int traits_of_whole(const struct column *column, const struct column *before)
{
	const bool has_letters = column_is(column, TRAIT_HEX) && !column_is(column, TRAIT_WHOLE);
	const bool long_enough = column->values.count >= ENOUGH_ROWS || column->largest > UNIX_TIME;
	const struct repeats repeats = before ? column_repeats(before, column) : (struct repeats){};

	return TRAIT_ADDRESS * (has_letters || (column_is(column, TRAIT_HEX) && column->padded)) |
	       TRAIT_LARGE * (!column->prefixed || column->largest > LARGEST_ACCESS) |
	       TRAIT_CLOCK * (column_is(column, TRAIT_RISING) && !column_is(column, TRAIT_SAME) &&
			      !column->padded && long_enough) |
	       TRAIT_PROPERTY * (repeats.count && repeats.changed * 10 <= repeats.count);
}

/* After the last row. */
void columns_finish(struct columns *columns)
{
	vector_for_each(column, &columns->all) {
		column->distinct = column->values.count - column_repeats(column, column).count;
		column->traits |=
			traits_of_whole(column, column > columns->all.at ? column - 1 : NULL);
	}
}

void columns_free(struct columns *columns)
{
	vector_for_each(column, &columns->all) {
		vector_for_each(value, &column->values)
			free(*value);
		free(column->values.at);
		free(column->name);
	}
	free(columns->all.at);
}

/* Return: the first column that has this role, or NULL. */
struct column *columns_find(const struct columns *columns, enum role role)
{
	vector_for_each(column, &columns->all)
		if (column->role == role)
			return column;
	return NULL;
}

struct column *columns_key(const struct columns *columns)
{
	return columns_find(columns, ROLE_KEY)		   ?:
		       columns_find(columns, ROLE_ADDRESS) ?:
							     columns_find(columns, ROLE_SECTOR);
}

/* "op = column 1, key = 'lba'; not used: 'time'", with every column in it. */
char *columns_describe(const struct columns *columns, bool ignore_sizes)
{
	const char *separator = "";
	char *text = NULL;
	size_t length;
	FILE *const file = need(open_memstream(&text, &length));

	for (int used = 1; used >= 0; used--, separator = "; not used: ") {
		vector_for_each(column, &columns->all) {
			if (used != column_is_used(column, ignore_sizes))
				continue;
			fprintf(file, "%s%s%s", separator, used ? role_names[column->role] : "",
				used ? " = " : "");
			if (column->name && *column->name)
				fprintf(file, "'%.40s'", column->name);
			else
				fprintf(file, "column %td", column - columns->all.at + 1);
			separator = ", ";
		}
	}
	fclose(file);
	return text;
}

/* Offer the roles as they now stand.  @drops: "page-size" if the keys are pages already, or NULL. */
void columns_offer(const struct columns *columns, struct trace *trace, const char *drops)
{
	AUTO char *const roles = columns_describe(columns, false);
	const bool in_bytes = trace->options.addresses && columns_find(columns, ROLE_KEY);
	char *flag = NULL;

	vector_for_each(column, &columns->all) {
		AUTO char *const before = flag;

		flag = format("%s%c%s", before ?: "--columns", before ? ',' : '=',
			      role_names[column->role]);
	}
	trace_offer(trace, flag,
		    format("%s%s", roles,
			   drops    ? "; the keys are pages already" :
			   in_bytes ? "; the keys are in bytes" :
				      ""),
		    drops ? "key-column,size-column,page-size" : "key-column,size-column");
}
