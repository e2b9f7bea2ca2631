// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "view/rows.h"
#include "cold/stacks.h"

#define COLUMNS "cold_bytes margin_bytes live_bytes idle_ms growth_bytes_per_s kind"
#define SHOWN_STACKS 10
#define SHOWN_CALLS 6

static char *call_text(const struct call *call)
{
	return call->file ? format("%s  %s:%d", call->function, basename(call->file), call->line) :
			    copy(call->function);
}

static void add_figures(struct table *table, const struct finding *finding)
{
	const struct holding *const now = &finding->stack->now;

	table_add_number(table, round(now->cold));
	table_add_number(table, round(finding->margin));
	table_add_number(table, round(now->live));
	table_add_number(table, round(now->idle_ms / now->cold));
	table_add_number(table, round(finding->growth_per_s) + 0.0);
	table_add(table, finding->kind);
}

/* A table of the first @most findings, each with its innermost @depth calls in one cell. */
struct table stacks_table(const struct findings *findings, size_t most, size_t depth)
{
	struct table table = table_new(COLUMNS " stack");

	for (size_t i = 0; i < MIN(most, findings->all.count); i++) {
		const struct calls *const calls = &findings->all.at[i].stack->calls;
		AUTO char *joined = call_text(calls->all.at);

		for (size_t at = 1; at < MIN(depth, calls->all.count); at++) {
			AUTO char *const inner = joined;
			AUTO char *const outer = call_text(&calls->all.at[at]);

			joined = format("%s < %s", inner, outer);
		}
		add_figures(&table, &findings->all.at[i]);
		table_add(&table, joined);
	}
	return table;
}

/* The calls that start every program say nothing about this one, so they are left out. */
static bool is_outermost(const struct call *call)
{
	return text_list_has("main,start_thread", call->function);
}

/* For people: a line for each call, up to main(), and no stack with under 1% of the bytes. */
void stacks_print(const struct findings *findings, bool exact, FILE *file)
{
	AUTO_TABLE struct table table = table_new(COLUMNS " stack");
	size_t shown = 0;
	double live = 0;

	vector_for_each(finding, &findings->all)
		live += finding->stack->now.live;
	vector_for_each(finding, &findings->all) {
		const struct calls *const calls = &finding->stack->calls;

		if (finding->stack->now.live < live / 100 && shown)
			continue;
		if (shown++ == SHOWN_STACKS)
			break;
		for (size_t at = 0; at < MIN(calls->all.count, SHOWN_CALLS) &&
				    !(at && is_outermost(&calls->all.at[at - 1]));
		     at++) {
			AUTO char *const text = call_text(&calls->all.at[at]);
			AUTO char *const indented = format("%s%s", at ? "  " : "", text);

			if (!at)
				add_figures(&table, finding);
			while (table.cells.count % table.columns != table.columns - 1)
				table_add(&table, "");
			table_add(&table, indented);
		}
	}
	print_aligned(file, &table, exact);
}

void stacks_print_json(const struct findings *findings)
{
	AUTO_TABLE struct table table = stacks_table(findings, SIZE_MAX, 1);

	for (size_t row = 0; row < table.rows; row++) {
		const struct stack *const stack = findings->all.at[row].stack;
		json_t *const object = json_of_row(&table, row), *const functions = json_array(),
			      *const lines = json_array();

		vector_for_each(call, &stack->calls.all) {
			AUTO char *const line =
				call->file ? format("%s:%d", call->file, call->line) : NULL;

			json_array_append_new(functions, json_of_text(call->function));
			json_array_append_new(lines, line ? json_of_text(line) : json_null());
		}
		json_object_set_new(object, "stack", functions);
		json_object_set_new(object, "lines", lines);
		json_object_set_new(object, "samples", json_of_number((double)stack->now.samples));
		print_json(object);
	}
}

/* Write a line for each stack: its calls, the outermost first, and then its cold bytes. */
void stacks_write_folded(const struct findings *findings, FILE *file)
{
	vector_for_each(finding, &findings->all) {
		const struct stack *const stack = finding->stack;

		for (size_t at = stack->calls.all.count; stack->now.cold && at--;) {
			AUTO char *const name = text_printable(stack->calls.all.at[at].function);

			for (char *semicolon = name; (semicolon = strchr(semicolon, ';'));)
				*semicolon = ':';
			fprintf(file, "%s%c", name, at ? ';' : ' ');
		}
		if (stack->now.cold)
			fprintf(file, "%.0f\n", stack->now.cold);
	}
}
