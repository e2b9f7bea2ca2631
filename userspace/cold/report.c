// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <unistd.h>

#include "model/mappings.h"
#include "base/error.h"
#include "base/text.h"
#include "cold/report.h"
#include "model/caveat.h"
#include "cold/stacks.h"
#include "view/document.h"

#define SHOWN_MAPPINGS 15
#define PAGE_STACKS 30
#define PAGE_CALLS 4
#define WELL_ABOVE 1.25

static bool is_page(const char *path)
{
	return text_ends_with(path, ".html");
}

static bool is_pprof(const char *path)
{
	return text_ends_with(path, ".pprof") || text_ends_with(path, ".pb");
}

/* Refuse an output that cannot be given, before any measuring is done. */
void cold_check_output(const struct options *options, bool has_stacks)
{
	const char *const path = options->output_name;

	if (!has_stacks && (options->printer.format >= FORMAT_FOLDED || (path && !is_page(path))))
		fail_usage(
			"only wsest cold -- COMMAND has call stacks; a TARGET gives a table, CSV, JSON or -o FILE.html");
	if (path && !is_page(path) && !is_pprof(path) && !text_ends_with(path, ".folded") &&
	    !text_ends_with(path, ".json"))
		fail_usage("the name %s must end in .html, .json, .folded, .pprof or .pb", path);
	if (options->printer.format == FORMAT_PPROF && isatty(STDOUT_FILENO))
		fail_usage("a pprof file is not for a terminal; give -o FILE.pprof");
}

/* @unknown: how much more may be cold. */
static char *say_how_cold(double cold, double unknown, double live, double window_ms,
			  double watched_ms)
{
	if (unknown > live / 2)
		return format(
			"After %s of watching, it is too early to say what has not been used for %s. Watch for %s.",
			DURATION(watched_ms), DURATION(window_ms),
			DURATION(ceil((watched_ms + 2 * window_ms) / 1000) * 1000));
	if (unknown > live / 10)
		return format("%s to %s of %s was not used in the last %s, after %s of watching.",
			      SIZE(cold), SIZE(cold + unknown), SIZE(live), DURATION(window_ms),
			      DURATION(watched_ms));
	return format("%s of %s was not used in the last %s, after %s of watching.", SIZE(cold),
		      SIZE(live), DURATION(window_ms), DURATION(watched_ms));
}

/* The title and the notes of a page, which people get on the terminal too.  Takes @lead over. */
static struct document introduce(const struct observation *observation,
				 const struct closed_runtime *runtime, char *lead)
{
	const struct sample *const last = &observation->last;
	struct document document = { .title = observation_title(observation) };

	document_section(&document, "Cold memory")->lead = lead;
	if (runtime)
		document_note(&document,
			      "wsest cannot see into the %s heap. To learn what is in it, use: %s",
			      runtime->name, runtime->tool);
	for (unsigned int i = 0; caveat_table[i].name; i++)
		if (last->caveats >> i & 1 &&
		    !text_list_has("file-io,transient-memory,short-lived,stretched",
				   caveat_table[i].name))
			*vector_push(&document.sections.at->notes) = caveat_explain(i, last);
	return document;
}

static void print_introduction(const struct options *options, const struct document *document)
{
	if (options->printer.format == FORMAT_TABLE) {
		/* The other sections are for a page. */
		document_print(&(struct document){ document->title, { document->sections.at, 1 } },
			       1, stdout);
		putchar('\n');
		return;
	}
	vector_for_each(text, &document->sections.at->notes)
		note("%s", *text);
}

void cold_report_mappings(const struct options *options, const struct observation *observation,
			  bool suggest_stacks)
{
	AUTO_TABLE struct table all = mappings_describe(observation);
	const bool for_people = options->printer.format == FORMAT_TABLE;
	AUTO_TABLE struct table ranked = table_select(
		&all,
		for_people ? "cold_bytes live_bytes idle_ms growth_bytes_per_s pid range mapping" :
			     MAPPING_COLUMNS " source",
		"cold_bytes", for_people ? SHOWN_MAPPINGS : SIZE_MAX);
	const struct closed_runtime *const runtime = remainder_find_runtime(&observation->maps);
	const struct sample *const last = &observation->last;
	const bool is_too_early = sample_clock_ms(last) <
					  last->window_ms * (observation->from_start ? 2 : 1) ||
				  last->state == WARMING;
	struct printer printer = options->printer;
	double cold = 0, live = 0, in_heap = 0;
	struct document document;

	for (size_t row = 0; row < all.rows; row++) {
		cold += table_number(&all, row, "cold_bytes");
		live += table_number(&all, row, "live_bytes");
		in_heap += mappings_is_heap(table_text(&all, row, "mapping")) ?
				   table_number(&all, row, "live_bytes") :
				   0;
	}
	document = introduce(observation, runtime,
			     say_how_cold(cold, is_too_early ? live : 0, live, last->window_ms,
					  last->time_ms));
	if (suggest_stacks && !runtime && in_heap > live / 2 && in_heap > 16 * MIB)
		document_note(
			&document,
			"%s is in heaps, where a page with one hot object hides the cold ones. To see which code holds "
			"what, start it with: wsest cold -- COMMAND",
			SIZE(in_heap));
	print_introduction(options, &document);
	if (printer.format < FORMAT_FOLDED)
		print_table(&printer, &ranked);
	if (options->output && is_page(options->output->name)) {
		document_section(&document, "By mapping")->table =
			table_select(&all, MAPPING_COLUMNS, "cold_bytes", PAGE_STACKS);
		document_save(&document, 1, options->output);
	}
	document_free(&document);
}

static json_t *flame_data(const struct findings *findings)
{
	json_t *const stacks = json_array();

	vector_for_each(finding, &findings->all) {
		json_t *const functions = json_array();

		for (size_t at = 0; at < stacks_depth(&finding->stack->calls); at++) {
			const struct call *const call = &finding->stack->calls.all.at[at];
			AUTO char *const name = call->is_python ? stacks_call_text(call) :
								  copy(call->function);

			json_array_insert_new(functions, 0, json_of_text(name));
		}
		json_array_append_new(
			stacks, json_pack("{so so so}", "functions", functions, "live",
					  json_of_number(round(finding->stack->now.resident)),
					  "cold", json_of_number(round(finding->stack->now.cold))));
	}
	return json_pack("{so ss}", "stacks", stacks, "cold",
			 findings->is_of_peak ? "dead" : "cold");
}

static void save_stacks(struct document *document, const struct findings *findings,
			struct outfile *output)
{
	FILE *file;

	if (is_page(output->name)) {
		AUTO_TABLE struct table all = stacks_table(findings, PAGE_STACKS, PAGE_CALLS);

		document_section(document, "By function")->flames = flame_data(findings);
		document_section(document, "By call stack")->table = table_select(
			&all,
			findings->is_of_peak ?
				"resident_bytes dead_bytes saving_bytes last_use stack" :
				"kind resident_bytes cold_bytes margin_bytes growth_bytes_per_s idle_ms stack",
			NULL, PAGE_STACKS);
		document_save(document, 1, output);
		return;
	}
	file = outfile_begin(output);
	if (text_ends_with(output->name, ".json"))
		stacks_write_json(findings, file);
	else
		(is_pprof(output->name) ? stacks_write_pprof : stacks_write_folded)(findings, file);
	outfile_commit(output, file);
}

/* Growth that is real but uneven, as on a busy machine, has no kind yet, but is the place to look at.  One allocation is none. */
static char *say_what_has_risen(const struct findings *findings)
{
	const struct finding *fastest = NULL;
	AUTO char *place = NULL;

	vector_for_each(finding, &findings->all)
		if (finding->stack->now.samples > 1 &&
		    finding->growth_per_s > (fastest ? fastest->growth_per_s : 0))
			fastest = finding;
	if (!fastest)
		return copy("");
	place = stacks_call_text(fastest->stack->calls.all.at);
	return format("Memory has lately risen at %s, by %s a second, which may be a leak. ", place,
		      SIZE(fastest->growth_per_s));
}

/* What grows fastest is the first finding. */
static char *say_what_grows(const struct findings *findings)
{
	const struct finding *const first = findings->all.at;
	AUTO char *const place = first ? stacks_call_text(first->stack->calls.all.at) : NULL;
	AUTO char *const risen = say_what_has_risen(findings);
	const double least = findings_least_growth_per_s(findings);

	if (first && first->is_growing)
		return format("%s %s %s: it holds %s, and grows by %s a second.",
			      text_is(first->kind, "leak") ? "The largest leak is" :
							     "The fastest growth is",
			      first->stack->is_remainder ? "in" : "at", place,
			      SIZE(first->stack->now.resident), SIZE(first->growth_per_s));
	if (isnan(least))
		return format(
			"It takes %s of watching to tell whether anything grows.",
			DURATION(ceil(fmax(2.5 * findings->named.window_ms / 1000, 3)) * 1000));
	return format(
		"%sNothing grows steadily by %s a second or more; a longer watch would show slower growth.",
		risen, SIZE(least));
}

/* Give @findings in the format and in the file that the user has asked for.  @document has the introduction, and is freed. */
void cold_report_findings(const struct options *options, struct document *document,
			  const struct findings *findings)
{
	AUTO_TABLE struct table table = stacks_table(
		findings, options->printer.format == FORMAT_CSV ? SIZE_MAX : 0, SIZE_MAX);
	struct printer printer = options->printer;

	print_introduction(options, document);
	if (printer.format == FORMAT_TABLE)
		stacks_print(findings, printer.exact, stdout);
	else if (printer.format == FORMAT_JSON)
		stacks_write_json(findings, stdout);
	else if (printer.format == FORMAT_CSV)
		print_table(&printer, &table);
	else
		(printer.format == FORMAT_PPROF ? stacks_write_pprof :
						  stacks_write_folded)(findings, stdout);
	flush_output();
	if (options->output)
		save_stacks(document, findings, options->output);
	document_free(document);
}

/* @peak_bytes: the most that the command is known to have held. */
void cold_report_stacks(const struct options *options, const struct observation *observation,
			const struct profiler *profiler, bool all_frames, double peak_bytes)
{
	const struct profile *const profile = &profiler->profile;
	struct findings findings =
		findings_name(profile, all_frames, source_names[observation->last.source]);
	double cold = 0, unknown = 0, live = 0;
	AUTO char *growth = NULL;
	AUTO char *use = NULL;
	struct document document;

	findings_judge(&findings);
	vector_for_each(finding, &findings.all) {
		const struct holding *const now = &finding->stack->now;

		cold += now->cold;
		unknown += now->judged_samples ? 0 : now->unjudged;
		live += now->resident;
	}
	growth = say_what_grows(&findings);
	use = say_how_cold(cold, profile->window_began_ms ? unknown : live, live,
			   profile->window_ms, profile->time_ms);
	document = introduce(observation, profiler->runtime, format("%s %s", growth, use));
	if (peak_bytes > WELL_ABOVE * live + 16 * MIB)
		document_note(
			&document,
			"This is of its end. Its peak was %s; to see what made that, use: wsest cold --peak -- COMMAND",
			SIZE(peak_bytes));
	cold_report_findings(options, &document, &findings);
	findings_free(&findings);
}
