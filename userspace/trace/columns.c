// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>

#include "base/text.h"
#include "trace/columns.h"
#include "trace/fields.h"

#define MEMORY_READS "r,l,rd,ld,read,load"
#define MEMORY_WRITES "w,s,m,wr,st,write,store,modify"
#define FETCHES "i,x,ifetch,instruction,code,exec"
/* The numbers are Dinero's labels, and SCSI's commands. */
#define OTHER_READS "0,3,4,28,88,false,get,gets,get_lease,head,rs,ra,rm,d,data"
#define OTHER_WRITES                                                                    \
	"1,2a,8a,true,set,set_lease,put,post,add,replace,cas,append,prepend,incr,decr," \
	"insert,update,delete,del,ws,wm,wsm"

#define MAX_CHOICES 6

const char *const role_names[ROLES] = { "-",  "key",  "address", "sector", "volume",
					"op", "size", "count",	 "run",	   "time" };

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

/* NAN unless it is digits, with at most one point or comma. */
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
	       TRAIT_NUMBERING * (number == before + 1) | TRAIT_SECTORS * (fmod(number, 512) == 0);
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

/* The first with this role, or NULL. */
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

/* Note the roles as they now stand as one way in which the user may read the file. */
void columns_offer(const struct columns *columns, struct trace *trace)
{
	char *flag = NULL;

	if (trace->choices.count >= MAX_CHOICES)
		return;
	vector_for_each(column, &columns->all) {
		AUTO char *const before = flag;

		flag = format("%s%c%s", before ?: "--columns", before ? ',' : '=',
			      role_names[column->role]);
	}
	*vector_push(&trace->choices) = flag;
}
