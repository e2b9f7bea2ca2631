// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "gate/result.h"
#include "input/lines.h"
#include "model/caveat.h"

#define SHOWN_ROWS 3
#define SAVED_ROWS 20

bool result_passes(const struct result *result)
{
	vector_for_each(check, &result->checks)
		if (check->bytes > check->limit)
			return false;
	return true;
}

/* Return: a table of one row. */
static struct table summarize(const struct result *result)
{
	const struct observation *const observation = result->observation;
	const struct sample *const peak = &observation->peak, *const last = &observation->last;
	const struct ledger *const ledger = &result->ledger;
	AUTO char *const caveats = caveats_format(observation->caveats);
	const struct named_cell cells[] = {
		{ "peak_wss_bytes", ledger->peak_wss.value },
		{ "mean_wss_bytes", observation->wss.weight ? observation->wss.mean : NAN },
		{ "peak_rss_bytes", ledger->peak_rss },
		{ "touched_bytes",
		  (last->allocated_total + last->first_seen_total) * observation->page_bytes },
		{ "window_ms", last->window_ms },
		{ "elapsed_ms", last->time_ms },
		{ "samples", last->samples },
		{ "exit_status", result->status },
		{ "peak_wss_low_bytes", ledger->peak_wss.low },
		{ "peak_wss_high_bytes", ledger->peak_wss.high },
		{ "peak_wss_huge_bytes", peak->wss_huge_bytes },
		{ "wss_base_bytes", last->wss_base_bytes },
		{ "wss_base_low_bytes", last->wss_base_low_bytes },
		{ "wss_base_high_bytes", last->wss_base_high_bytes },
		{ "wss_unsplit_bytes", last->wss_unsplit_bytes },
		{ "slowdown_percent", observation_slowdown_percent(observation) },
		{ "caveats", .text = caveats },
		{ "peak_footprint_bytes", ledger->footprint.low },
		{ "peak_burst_bytes", last->peak_burst_bytes },
		{ "peak_wss_bound_bytes", ledger->peak_wss_bound },
		{ "peak_footprint_bound_bytes", ledger->footprint.high },
		{ "source", .text = source_names[last->source] },
		{ "worst_overlap_bytes", result->worst_overlap },
	};

	return table_of_cells(cells, ARRAY_SIZE(cells));
}

static json_t *rows_as_json(const struct breakdown *all)
{
	const struct breakdown rows = breakdown_fold(all, SAVED_ROWS);
	json_t *const array = json_array();

	vector_for_each(row, &rows) {
		const bool is_command = isnan(row->wss);

		json_array_append_new(
			array,
			json_pack("{so so so}", is_command ? "command" : "name",
				  json_of_text(row->name), is_command ? "processes" : "wss_bytes",
				  json_of_number(is_command ? row->processes ?: NAN : row->wss),
				  "footprint_bytes", json_of_number(row->bytes)));
	}
	free(rows.at);
	return array;
}

static json_t *as_json(const struct result *result)
{
	AUTO_TABLE struct table summary = summarize(result);
	json_t *const object = json_of_row(&summary, 0), *const limits = json_array();

	vector_for_each(check, &result->checks)
		json_array_append_new(
			limits, json_pack("{ss so so sb sb}", "name", check->flag, "limit_bytes",
					  json_of_number(check->limit), "measured_bytes",
					  json_of_number(round(check->bytes)), "by_upper_bound",
					  false, "passed", check->bytes <= check->limit));
	json_object_set_new(object, "passed", json_boolean(result_passes(result)));
	json_object_set_new(object, "limits", limits);
	json_object_set_new(object, "commands", rows_as_json(&result->commands));
	json_object_set_new(object, "mappings", rows_as_json(&result->mappings));
	return object;
}

static struct label size_for(const struct printer *printer, double bytes)
{
	return printer->exact ? label_exact(round(bytes)) : label_of(bytes, UNIT_BYTES);
}

static void print_figure(const struct printer *printer, const char *label, struct estimate size)
{
	if (isnan(size.value))
		return;
	printf("%-10s %s", label, size_for(printer, size.value).text);
	/* A range of less than a twentieth is the usual blur. */
	if (size.high - size.low > fmax(size.value / 20, MIB))
		printf(" (%s to %s)", size_for(printer, size.low).text,
		       size_for(printer, size.high).text);
	putchar('\n');
}

static void print_largest(const struct printer *printer, const char *label,
			  const struct breakdown *all)
{
	const struct breakdown rows = breakdown_fold(all, SHOWN_ROWS);

	vector_for_each(row, &rows) {
		AUTO char *const name = text_for_terminal(row->name);

		printf("%-10s %s in %s", row == rows.at ? label : "",
		       size_for(printer, row->bytes).text, name);
		printf(row->processes > 1 ? ", %.0f at once\n" : "\n", row->processes);
	}
	free(rows.at);
}

static void print_for_people(const struct result *result, const struct printer *printer)
{
	const struct ledger *const ledger = &result->ledger;
	const struct sample *const last = &result->observation->last;
	AUTO char *const caveats = caveats_format(result->observation->caveats);

	print_figure(printer, "footprint", (struct estimate){ ledger->footprint.low });
	print_largest(printer, "commands", &result->commands);
	print_largest(printer, "mappings", &result->mappings);
	print_figure(printer, "peak RSS", (struct estimate){ ledger->peak_rss });
	print_figure(printer, "peak WSS", ledger->peak_wss);
	print_figure(printer, "base pages",
		     (struct estimate){ last->wss_base_bytes, last->wss_base_low_bytes,
					last->wss_base_high_bytes });
	printf("%-10s %s, with a window of %s\n", "elapsed", DURATION(last->time_ms),
	       DURATION(last->window_ms));
	if (result->observation->caveats)
		printf("%-10s %s\n", "caveats", caveats);
}

/* Print on standard error, because standard output belongs to the command. */
void result_print(const struct result *result, struct printer *printer)
{
	AUTO_TABLE struct table summary = summarize(result);

	dup2(STDERR_FILENO, STDOUT_FILENO);
	if (printer->format == FORMAT_JSON)
		print_json(as_json(result));
	else if (printer->format == FORMAT_CSV)
		print_table(printer, &summary);
	else
		print_for_people(result, printer);
	flush_output();
	vector_for_each(check, &result->checks) {
		if (check->bytes > check->limit && text_is(check->flag, "baseline"))
			note("the %s of %s is over the %s that --baseline allows", check->figure,
			     SIZE(check->bytes), SIZE(check->limit));
		else if (check->bytes > check->limit)
			note("the %s of %s is over --%s %s", check->figure, SIZE(check->bytes),
			     check->flag, SIZE(check->limit));
	}
}

void result_save(const struct result *result, struct outfile *output)
{
	json_t *const object = as_json(result);
	FILE *const file = outfile_begin(output);

	json_dumpf(object, file, JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
	putc('\n', file);
	json_decref(object);
	outfile_commit(output, file);
}

/* Read a file that result_save() wrote. */
struct baseline result_load(const char *path)
{
	struct lines *const lines = lines_open(path);
	VECTOR(char) text = {};
	struct baseline baseline;
	json_error_t error;
	json_t *object;

	while (text.count < MIB && lines_next(lines)) {
		const size_t before = text.count;

		vector_extend(&text, before + lines->length + 1);
		*(char *)mempcpy(text.at + before, lines->text, lines->length) = '\n';
	}
	if (lines->problem)
		fail("cannot read %s: %s", path, lines->problem);
	lines_close(lines);
	object = json_loadb(text.at ?: "", text.count, 0, &error);
	free(text.at);
	if (!object)
		fail("cannot read %s: line %d: %s; --result writes a baseline", path, error.line,
		     error.text);
	baseline = (struct baseline){
		json_number_value(json_object_get(object, "peak_footprint_bytes")),
		json_number_value(json_object_get(object, "worst_overlap_bytes"))
	};
	json_decref(object);
	if (baseline.footprint <= 0)
		fail("%s has no peak_footprint_bytes; --result writes a baseline", path);
	return baseline;
}
