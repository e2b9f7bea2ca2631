// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "base/units.h"
#include "trace/formats/by_name.h"
#include "trace/formats/known.h"

#define WHOLE TRAIT_WHOLE
#define LARGEST_REQUEST (16.0 * MIB)
#define LARGEST_ACCESS 4096

/* clang-format off */
#define TIME		{ ROLE_TIME, WHOLE | TRAIT_RISING }
#define READ_OR_WRITE	{ ROLE_OP, TRAIT_MEMORY_OP }
#define ZERO_OR_ONE	{ ROLE_OP, WHOLE, .largest = 1 }
#define CACHE_OP	{ ROLE_OP, TRAIT_OP, TRAIT_MEMORY_OP }
#define HEX_ADDRESS	{ ROLE_ADDRESS, TRAIT_ADDRESS }
#define ACCESS_BYTES	{ ROLE_SIZE, WHOLE, .largest = LARGEST_ACCESS }
#define DATA_BYTES	{ ROLE_SIZE, TRAIT_POWER_OF_TWO, .largest = LARGEST_ACCESS }
#define FIRST_SECTOR	{ ROLE_SECTOR, WHOLE, TRAIT_ALIGNED }
#define SECTOR_COUNT	{ ROLE_SECTORS, WHOLE, TRAIT_ALIGNED, LARGEST_REQUEST / SECTOR_BYTES }

/* The first that fits is taken. */
static const struct known_layout layouts[] = {
	{ "dinero", "a Dinero trace", 2, 3,
	  { { ROLE_OP, WHOLE, .largest = 4 },
	    { ROLE_ADDRESS, TRAIT_ADDRESS | TRAIT_LARGE },
	    ACCESS_BYTES } },
	{ "pin", "a trace from Pin", 3, 4,
	  { { ROLE_UNUSED, TRAIT_LABEL }, READ_OR_WRITE, HEX_ADDRESS, ACCESS_BYTES } },
	{ "course", "a memory trace", 2, 3, { READ_OR_WRITE, HEX_ADDRESS, DATA_BYTES } },
	{ "course", "a memory trace", 2, 3, { HEX_ADDRESS, READ_OR_WRITE, DATA_BYTES } },
	{ "msr", "an MSR Cambridge trace", 7, 7,
	  { { ROLE_TIME, WHOLE },
	    { ROLE_VOLUME, .lacks = TRAIT_NUMBER },
	    { ROLE_VOLUME, WHOLE, .largest = 255 },
	    READ_OR_WRITE,
	    { ROLE_KEY, WHOLE },
	    { ROLE_SIZE, WHOLE },
	    { ROLE_UNUSED, TRAIT_NUMBER } } },
	{ "twitter", "a Twitter cache trace", 7, 7,
	  { { ROLE_TIME, WHOLE },
	    { ROLE_KEY },
	    { ROLE_SIZE, WHOLE, .largest = 1024 },
	    { ROLE_SIZE, WHOLE },
	    { ROLE_UNUSED },
	    CACHE_OP,
	    { ROLE_UNUSED, WHOLE } } },
	{ "spc", "a UMass SPC trace", 5, 5,
	  { { ROLE_VOLUME, WHOLE, .largest = 255 },
	    FIRST_SECTOR,
	    { ROLE_SIZE, WHOLE | TRAIT_ALIGNED },
	    READ_OR_WRITE,
	    { ROLE_TIME, TRAIT_NUMBER } } },
	{ "alibaba", "an Alibaba block trace", 5, 5,
	  { { ROLE_VOLUME, WHOLE, .largest = 1023 },
	    READ_OR_WRITE,
	    { ROLE_KEY, WHOLE | TRAIT_ALIGNED },
	    { ROLE_SIZE, WHOLE | TRAIT_ALIGNED, .largest = LARGEST_REQUEST },
	    TIME } },
	{ "cachelib", "a CacheLib trace", 5, 5,
	  { { ROLE_KEY, .lacks = TRAIT_CLOCK },
	    CACHE_OP,
	    { ROLE_SIZE, WHOLE },
	    { ROLE_COUNT, WHOLE, .largest = 1e6 },
	    { ROLE_UNUSED, WHOLE, .largest = 1024 } } },
	{ "arc", "an ARC trace", 4, 4,
	  { { ROLE_KEY, WHOLE },
	    { ROLE_RUN, WHOLE, .largest = 65536 },
	    { ROLE_UNUSED, WHOLE, .largest = 0.5 },
	    { ROLE_TIME, WHOLE | TRAIT_STEPWISE } } },
	{ "webcachesim", "a webcachesim trace", 3, 3,
	  { { ROLE_TIME, TRAIT_CLOCK },
	    { ROLE_KEY },
	    { ROLE_SIZE, WHOLE | TRAIT_PROPERTY } } },
	{ "tencent", "a Tencent block trace, in sectors", 5, 5,
	  { { ROLE_TIME, WHOLE }, FIRST_SECTOR, SECTOR_COUNT, ZERO_OR_ONE, { ROLE_VOLUME, WHOLE } },
	  "Timestamp,Offset,Size,IOType,VolumeID", .generic = true, .in_pages = true },
	{ "mqsim", "an MQSim trace, in sectors", 5, 5,
	  { { ROLE_TIME, TRAIT_NUMBER },
	    { ROLE_VOLUME, WHOLE, .largest = 65535 },
	    FIRST_SECTOR,
	    SECTOR_COUNT,
	    ZERO_OR_ONE },
	  .generic = true, .in_pages = true, .zero_writes = true },
};
/* clang-format on */

#define for_each_layout(known)                             \
	for (const struct known_layout *(known) = layouts; \
	     (known) < layouts + ARRAY_SIZE(layouts); (known)++)

bool known_has_name(const char *name)
{
	for_each_layout(known)
		if (text_is(name, known->name))
			return true;
	return false;
}

/* Each with ", " before it. */
char *known_names(void)
{
	char *names = NULL;
	size_t length;
	FILE *const file = need(open_memstream(&names, &length));

	for_each_layout(known)
		if (known == layouts || !text_is(known[-1].name, known->name))
			fprintf(file, ", %s", known->name);
	fclose(file);
	return names;
}

static bool has_width(const struct columns *columns, const struct known_layout *known)
{
	return columns->all.count >= known->least && columns->all.count <= known->most;
}

static bool has_values(const struct columns *columns, const struct known_layout *known)
{
	for (size_t i = 0; has_width(columns, known) && i < columns->all.count; i++) {
		const struct known_column *const expected = &known->columns[i];
		const struct column *const column = &columns->all.at[i];

		if (!column_is(column, expected->traits) ||
		    column->largest > (expected->largest ?: INFINITY) ||
		    (column->traits & expected->lacks && columns->rows >= ENOUGH_ROWS))
			return false;
	}
	return has_width(columns, known);
}

/* The place in @known of the column that has this name, or MAX_KNOWN_COLUMNS. */
static size_t place_of(const struct known_layout *known, const char *name)
{
	AUTO char *const names = copy(known->header ?: "");
	char *rest = names;

	for (size_t place = 0; name && known->header && rest; place++)
		if (by_name_matches(name, strsep(&rest, ",")))
			return place;
	return MAX_KNOWN_COLUMNS;
}

/*
 * People reorder and add columns, and a cell may be damaged, so only the names must fit.  The
 * exception is a column whose values have a trait that it lacks there, such as bytes for sectors.
 */
static bool has_header(const struct columns *columns, const struct known_layout *known)
{
	size_t found = 0;

	vector_for_each(column, &columns->all) {
		const size_t place = place_of(known, column->name);

		found += place < MAX_KNOWN_COLUMNS &&
			 !(column->traits & known->columns[place].lacks &&
			   columns->rows >= ENOUGH_ROWS);
	}
	return found == known->least;
}

/* Return: the layout that these columns surely have, or NULL. */
const struct known_layout *known_recognise(const struct columns *columns)
{
	const bool named = columns->all.at->name;

	for_each_layout(known)
		if (named ? has_header(columns, known) :
			    !known->generic && has_values(columns, known))
			return known;
	return NULL;
}

/* The user has named it, so only the width must fit.  Return: NULL if that does not. */
const struct known_layout *known_by_name(const char *name, const struct columns *columns)
{
	const struct known_layout *found = NULL;

	for_each_layout(known)
		if (text_is(name, known->name) && has_width(columns, known) &&
		    (!found || has_values(columns, known)))
			found = known;
	return found;
}

/* Offer each layout that these columns may have. */
void known_offer(const struct columns *columns, struct trace *trace)
{
	for_each_layout(known)
		if (has_values(columns, known))
			trace_offer(trace, format("--trace-format=%s", known->name),
				    format("it is %s", known->title), "trace-format");
}

void known_assign(const struct known_layout *known, struct columns *columns)
{
	const bool by_header = has_header(columns, known);

	for (size_t i = 0; i < columns->all.count; i++) {
		const size_t place = by_header ? place_of(known, columns->all.at[i].name) : i;

		columns->all.at[i].role = place < MAX_KNOWN_COLUMNS ? known->columns[place].role :
								      ROLE_UNUSED;
	}
}
