// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <sys/ioctl.h>

#include "base/text.h"
#include "view/rows.h"
#include "cold/stacks.h"

#define COLUMNS "cold_bytes margin_bytes live_bytes idle_ms growth_bytes_per_s kind"
#define PEAK_COLUMNS "saving_bytes dead_bytes idle_ms last_use release_before"
#define SHOWN_STACKS 10
#define SHOWN_CALLS 5
#define INDENT "    "

/* A frame for people. */
char *stacks_call_text(const struct call *call)
{
	return call->file ? format("%s %s:%d", call->function, basename(call->file), call->line) :
			    copy(call->function);
}

/* The same in a cell of CSV. */
static char *cell_text(const struct call *call)
{
	if (call->is_python || !call->file)
		return call_name(call);
	return format("%s  %s:%d", call->function, basename(call->file), call->line);
}

static void add_figures(struct table *table, const struct finding *finding)
{
	const struct holding *const now = &finding->stack->now;

	table_add_number(table, round(now->cold));
	table_add_number(table, round(finding->margin));
	table_add_number(table, round(now->live));
	table_add_number(table, round(now->idle_ms / now->aged));
	table_add_number(table, round(finding->growth_per_s) + 0.0);
	table_add(table, finding->kind);
}

static void add_peak_figures(struct table *table, const struct finding *finding)
{
	const struct holding *const now = &finding->stack->now;
	AUTO char *const last_use = finding->last_use ? cell_text(finding->last_use) : NULL;
	AUTO char *const release = finding->release_before ? cell_text(finding->release_before) :
							     NULL;

	table_add_number(table, round(finding->saving));
	table_add_number(table, round(now->cold));
	table_add_number(table, round(now->idle_ms / now->aged));
	table_add(table, last_use);
	table_add(table, release);
}

/* A table of the first @most findings, each with its innermost @depth calls in one cell. */
struct table stacks_table(const struct findings *findings, size_t most, size_t depth)
{
	AUTO char *const columns = format("%s stack resident_bytes resident_margin_bytes source",
					  findings->is_of_peak ? PEAK_COLUMNS : COLUMNS);
	struct table table = table_new(columns);

	for (size_t i = 0; i < MIN(most, findings->all.count); i++) {
		const struct calls *const calls = &findings->all.at[i].stack->calls;
		AUTO char *joined = cell_text(calls->all.at);

		for (size_t at = 1; at < MIN(depth, calls->all.count); at++) {
			AUTO char *const inner = joined;
			AUTO char *const outer = cell_text(&calls->all.at[at]);

			joined = format("%s < %s", inner, outer);
		}
		(findings->is_of_peak ? add_peak_figures : add_figures)(&table,
									&findings->all.at[i]);
		table_add(&table, joined);
		table_add_number(&table, round(findings->all.at[i].stack->now.resident));
		table_add_number(&table, round(findings->all.at[i].resident_margin));
		table_add(&table, findings->source);
	}
	return table;
}

/* The calls that start every program or thread say nothing about this one, so they are left out. */
static bool is_startup(const struct call *call)
{
	return text_list_has(
		       "start_thread,clone,clone3,__clone3,__libc_start_call_main,__libc_start_main,_start",
		       call->function) ||
	       text_after(call->function, "libc.so.6+");
}

/* How many of @calls people get. */
size_t stacks_depth(const struct calls *calls)
{
	size_t depth = 1;

	while (depth < calls->all.count && !is_startup(&calls->all.at[depth]))
		depth++;
	return depth;
}

static size_t terminal_width(FILE *file)
{
	struct winsize size;

	return !ioctl(fileno(file), TIOCGWINSZ, &size) && size.ws_col ? MAX(size.ws_col, 40) : 80;
}

/* A name that is too long loses its middle, since the file and the line are at its end. */
static void print_call(const struct call *call, FILE *file)
{
	AUTO char *const raw = stacks_call_text(call);
	AUTO char *const text = text_for_terminal(raw);
	const size_t room = terminal_width(file) - strlen(INDENT), length = strlen(text);
	size_t head = room / 2, tail;

	if (text_width(text) <= room) {
		fprintf(file, INDENT "%s\n", text);
		return;
	}
	/* Neither cut may fall inside a character. */
	for (tail = length - (room - head - strlen("...")); (text[tail] & 0xc0) == 0x80; tail++)
		continue;
	while ((text[head] & 0xc0) == 0x80)
		head--;
	fprintf(file, INDENT "%.*s...%s\n", (int)head, text, text + tail);
}

static void print_size(double bytes, bool exact, FILE *file)
{
	AUTO char *const cell = cell_for_people(
		"bytes", isnan(bytes) ? NULL : label_exact(round(bytes) + 0.0).text, exact);

	fprintf(file, " %*s", exact ? 12 : 9, cell);
}

static void print_headings(const struct findings *findings, bool exact, FILE *file)
{
	const int width = exact ? 12 : 9;

	if (findings->is_of_peak)
		fprintf(file, " %*s %*s %*s %9s  LAST USE\n", width, "RESIDENT", width, "DEAD",
			width, "SAVING", "IDLE");
	else
		fprintf(file, "%-9s %*s %*s %*s %*s %*s %9s\n", "KIND", width, "RESIDENT", width,
			"LIVE", width, "COLD", width, "MARGIN", width, "GROWTH/s", "IDLE");
}

static void print_figures(const struct findings *findings, const struct holding *now,
			  const struct finding *finding, bool exact, FILE *file)
{
	const double usual[] = { now->resident, now->live, now->cold, finding->margin,
				 finding->growth_per_s };
	const double of_peak[] = { now->resident, now->cold, finding->saving };
	AUTO char *const raw = finding->last_use ? stacks_call_text(finding->last_use) : NULL;
	AUTO char *const last_use = raw ? text_for_terminal(raw) : NULL;

	if (!findings->is_of_peak)
		fprintf(file, "%-9s", finding->kind ?: "-");
	for (size_t i = 0; i < (findings->is_of_peak ? ARRAY_SIZE(of_peak) : ARRAY_SIZE(usual));
	     i++)
		print_size(findings->is_of_peak ? of_peak[i] : usual[i], exact, file);
	fprintf(file, " %9s%s%s\n", label_compact(round(now->idle_ms / now->aged), UNIT_MS).text,
		raw ? "  " : "", last_use ?: "");
}

/* For people: the figures of each large or growing stack, with its calls below them.  The last row has the rest. */
void stacks_print(const struct findings *findings, bool exact, FILE *file)
{
	struct holding rest = {};
	size_t shown = 0;
	double all = 0;

	vector_for_each(finding, &findings->all)
		all += finding->stack->now.resident;
	print_headings(findings, exact, file);
	vector_for_each(finding, &findings->all) {
		const struct calls *const calls = &finding->stack->calls;

		if (shown == SHOWN_STACKS ||
		    (finding->stack->now.resident < all / 100 && !finding->is_growing &&
		     !(finding->may_be_growing && finding->stack->now.cold > finding->margin))) {
			holding_add(&rest, &finding->stack->now);
			continue;
		}
		shown++;
		print_figures(findings, &finding->stack->now, finding, exact, file);
		for (size_t at = 0; at < MIN(stacks_depth(calls), SHOWN_CALLS); at++)
			print_call(&calls->all.at[at], file);
	}
	if (shown == findings->all.count)
		return;
	print_figures(findings, &rest,
		      &(struct finding){ .margin = 1.96 * sqrt(rest.variance),
					 .growth_per_s = NAN,
					 .saving = NAN },
		      exact, file);
	fprintf(file, INDENT "[%zu other rows]\n", findings->all.count - shown);
}

void stacks_write_json(const struct findings *findings, FILE *file)
{
	AUTO_TABLE struct table table = stacks_table(findings, SIZE_MAX, 1);

	for (size_t row = 0; row < table.rows; row++) {
		const struct stack *const stack = findings->all.at[row].stack;
		json_t *const object = json_of_row(&table, row), *const functions = json_array(),
			      *const lines = json_array();

		vector_for_each(call, &stack->calls.all) {
			AUTO char *const line =
				call->file ? format("%s:%d", call->file, call->line) : NULL;
			AUTO char *const name = call_name(call);

			json_array_append_new(functions, json_of_text(name));
			json_array_append_new(lines, line ? json_of_text(line) : json_null());
		}
		json_object_set_new(object, "stack", functions);
		json_object_set_new(object, "lines", lines);
		json_object_set_new(object, "samples", json_of_number((double)stack->now.samples));
		write_json(object, file);
	}
}

/* Write a line for each stack: its calls, the outermost first, and then its cold bytes, or all that it held at the peak. */
void stacks_write_folded(const struct findings *findings, FILE *file)
{
	vector_for_each(finding, &findings->all) {
		const struct stack *const stack = finding->stack;
		const double bytes = findings->is_of_peak ? stack->now.resident : stack->now.cold;

		for (size_t at = stack->calls.all.count; bytes && at--;) {
			AUTO char *const raw = call_name(&stack->calls.all.at[at]);
			AUTO char *const name = text_printable(raw);

			for (char *semicolon = name; (semicolon = strchr(semicolon, ';'));)
				*semicolon = ':';
			fprintf(file, "%s%c", name, at ? ';' : ' ');
		}
		if (bytes)
			fprintf(file, "%.0f\n", bytes);
	}
}
