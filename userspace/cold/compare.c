// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "base/units.h"
#include "cold/compare.h"
#include "input/lines.h"

#define SHOWN_CHANGES 15
/* Stacks are matched by so many of their innermost calls. */
#define MATCHED_CALLS 3

/* @bytes: in each of the two reports.  @place: the file and the line that has changed most, or NULL. */
struct change {
	char *stack;
	double bytes[2];
	double variance;
	char *place;
};

struct changes {
	VECTOR(struct change) all;
	bool is_of_peak[2];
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

static char *name_place(const json_t *row)
{
	const char *const line =
		json_string_value(json_array_get(json_object_get(row, "lines"), 0));

	return line ? copy(basename(line)) : NULL;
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
		change.place = name_place(row);
		changes->is_of_peak[side] = json_object_get(row, "saving_bytes");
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

/* How far a row is from every row of the same stack in the other report, on whichever line that has come to be. */
static double novelty(const struct change *row, const struct change *first,
		      const struct change *end)
{
	const int side = row->bytes[1] > 0;
	double bytes = row->bytes[side];

	for (const struct change *other = first; other < end; other++)
		bytes = fmin(bytes, fabs(row->bytes[side] - other->bytes[!side]));
	return bytes;
}

static struct change merge(const struct change *first, const struct change *end)
{
	struct change sum = { copy(first->stack) };
	const struct change *newest = NULL;

	for (const struct change *row = first; row < end; row++) {
		sum.bytes[0] += row->bytes[0];
		sum.bytes[1] += row->bytes[1];
		sum.variance += row->variance;
	}
	for (const struct change *row = first; row < end; row++)
		if (row->place && row->bytes[sum.bytes[1] > sum.bytes[0]] &&
		    (!newest || novelty(row, first, end) > novelty(newest, first, end)))
			newest = row;
	sum.place = newest ? copy(newest->place) : NULL;
	return sum;
}

static void changes_free(struct changes *changes)
{
	vector_for_each(change, &changes->all) {
		free(change->stack);
		free(change->place);
	}
	free(changes->all.at);
}

/* Takes @rows over. */
static struct changes merge_alike(struct changes *rows)
{
	struct changes merged = {};

	vector_sort(&rows->all, by_stack);
	for (size_t first = 0, end = 0; first < rows->all.count; first = end) {
		while (end < rows->all.count && !by_stack(&rows->all.at[first], &rows->all.at[end]))
			end++;
		*vector_push(&merged.all) = merge(&rows->all.at[first], &rows->all.at[end]);
	}
	changes_free(rows);
	return merged;
}

static void tell_largest_change(const struct change *change)
{
	const double by = change->bytes[1] - change->bytes[0];
	AUTO char *const place = text_for_terminal(change->place ?: change->stack);

	printf("The largest change is %c%s at %s.\n\n", by < 0 ? '-' : '+', SIZE(fabs(by)), place);
}

/* Print the resident bytes of each stack in both, the largest change first.  People get only those beyond their margin. */
void cold_compare(const char *before, const char *after, struct printer *printer)
{
	AUTO_TABLE struct table table =
		table_new("change_bytes margin_bytes before_bytes after_bytes stack place");
	struct changes changes = {};

	read_report(&changes, before, 0);
	read_report(&changes, after, 1);
	if (changes.is_of_peak[0] != changes.is_of_peak[1])
		fail("only %s is of a peak; make both reports with --peak, or neither",
		     changes.is_of_peak[0] ? before : after);
	changes = merge_alike(&changes);
	vector_sort(&changes.all, by_size);
	vector_for_each(change, &changes.all) {
		const double by = change->bytes[1] - change->bytes[0],
			     margin = round(1.96 * sqrt(change->variance));

		if (printer->format != FORMAT_TABLE ||
		    (fabs(by) > margin && table.rows < SHOWN_CHANGES)) {
			if (printer->format == FORMAT_TABLE && !table.rows)
				tell_largest_change(change);
			table_add_number(&table, by);
			table_add_number(&table, margin);
			table_add_number(&table, change->bytes[0]);
			table_add_number(&table, change->bytes[1]);
			table_add(&table, change->stack);
			table_add(&table, change->place);
		}
	}
	changes_free(&changes);
	if (printer->format == FORMAT_TABLE && !table.rows)
		puts("No stack has changed by more than its margin.");
	print_table(printer, &table);
}
