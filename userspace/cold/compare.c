// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "cold/compare.h"
#include "input/lines.h"

#define SHOWN_CHANGES 15
/* Stacks are matched by so many of their innermost calls. */
#define MATCHED_CALLS 3

/* @bytes, @variance: in each of the two reports. */
struct change {
	char *stack;
	double bytes[2];
	double variance;
};

struct changes {
	VECTOR(struct change) all;
};

/* The lines of Python's frames are left out, so that a stack still matches after an edit above it. */
static char *name_stack(const json_t *row)
{
	const json_t *const calls = json_object_get(row, "stack");
	const char *const mapping = json_string_value(json_object_get(row, "mapping"));
	char *name = mapping ? copy(mapping) : NULL;

	for (size_t i = 0; i < MIN(json_array_size(calls), MATCHED_CALLS); i++) {
		const char *const call = json_string_value(json_array_get(calls, i)) ?: "?";
		const char *const colon = strrchr(call, ':');
		const bool has_line = colon && colon[1] &&
				      !colon[1 + strspn(colon + 1, "0123456789")];
		AUTO char *const inner = name;

		name = format("%s%s%.*s", inner ?: "", inner ? " < " : "",
			      (int)(has_line ? (size_t)(colon - call) : strlen(call)), call);
	}
	return name;
}

/* A row of a mapping has only live bytes, which are all resident. */
static void read_report(struct changes *changes, const char *path, int side)
{
	struct lines *const lines = lines_open(path);
	size_t number = 0, rows = 0;

	while (lines_next(lines)) {
		json_t *const row = json_loadb(lines->text, lines->length, 0, NULL);
		const json_t *const bytes = json_object_get(row, "resident_bytes") ?:
						    json_object_get(row, "live_bytes");
		struct change change = { name_stack(row),
					 .variance = pow(json_number_value(json_object_get(
								 row, "resident_margin_bytes")) /
								 1.96,
							 2) };

		number++;
		if (!lines->length)
			continue;
		if (!change.stack || !json_is_number(bytes))
			fail("cannot read %s: line %zu is no row of a report; wsest cold -o FILE.json writes one",
			     path, number);
		change.bytes[side] = json_number_value(bytes);
		*vector_push(&changes->all) = change;
		json_decref(row);
		rows++;
	}
	if (lines->problem || !rows)
		fail("cannot read %s: %s", path, lines->problem ?: "it is empty");
	lines_close(lines);
}

static int by_stack(const void *first, const void *second)
{
	return strcmp(((const struct change *)first)->stack,
		      ((const struct change *)second)->stack);
}

static int by_size(const void *first, const void *second)
{
	const struct change *const a = first, *const b = second;

	return ORDER(fabs(b->bytes[1] - b->bytes[0]), fabs(a->bytes[1] - a->bytes[0])) ?:
		       by_stack(a, b);
}

static void merge_alike(struct changes *changes)
{
	size_t kept = 0;

	vector_sort(&changes->all, by_stack);
	vector_for_each(change, &changes->all) {
		struct change *const last = kept ? &changes->all.at[kept - 1] : NULL;

		if (!last || by_stack(last, change)) {
			changes->all.at[kept++] = *change;
			continue;
		}
		last->bytes[0] += change->bytes[0];
		last->bytes[1] += change->bytes[1];
		last->variance += change->variance;
		free(change->stack);
	}
	changes->all.count = kept;
}

/* Print the resident bytes of each stack in both, the largest change first.  People get only those beyond their margin. */
void cold_compare(const char *before, const char *after, struct printer *printer)
{
	AUTO_TABLE struct table table =
		table_new("change_bytes margin_bytes before_bytes after_bytes stack");
	struct changes changes = {};

	read_report(&changes, before, 0);
	read_report(&changes, after, 1);
	merge_alike(&changes);
	vector_sort(&changes.all, by_size);
	vector_for_each(change, &changes.all) {
		const double by = change->bytes[1] - change->bytes[0],
			     margin = round(1.96 * sqrt(change->variance));

		if (printer->format != FORMAT_TABLE ||
		    (fabs(by) > margin && table.rows < SHOWN_CHANGES)) {
			table_add_number(&table, by);
			table_add_number(&table, margin);
			table_add_number(&table, change->bytes[0]);
			table_add_number(&table, change->bytes[1]);
			table_add(&table, change->stack);
		}
		free(change->stack);
	}
	free(changes.all.at);
	if (printer->format == FORMAT_TABLE && !table.rows)
		puts("No stack has changed by more than its margin.");
	print_table(printer, &table);
}
