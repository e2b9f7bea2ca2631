// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "gate/result.h"
#include "model/caveat.h"

#define SUMMARY_COLUMNS                                                                                        \
	"peak_wss_bytes mean_wss_bytes peak_rss_bytes touched_bytes window_ms elapsed_ms samples exit_status " \
	"peak_wss_low_bytes peak_wss_high_bytes peak_wss_huge_bytes wss_base_bytes wss_base_low_bytes "        \
	"wss_base_high_bytes wss_unsplit_bytes slowdown_percent caveats "                                      \
	"peak_footprint_bytes peak_burst_bytes peak_wss_bound_bytes peak_footprint_bound_bytes source"

#define SHOWN_ROWS 5
#define SAVED_ROWS 20

/*
 * The most that the footprint can have been.  Processes that were not seen are each taken to be as
 * large as the largest of all, and to have run on all CPUs at once.  Their page faults may show less.
 */
static double footprint_bound(const struct observation *observation, const struct child *child,
			      const struct job *job, double footprint)
{
	const bool some_unseen =
		job->exits_lost ||
		caveats_have(observation->caveats, "short-lived,stalled,metadata-limit");
	const double crowd =
		(double)child->relay.usage.ru_maxrss * KIB * (double)sysconf(_SC_NPROCESSORS_ONLN);
	const double unseen = observation->last.peak_unseen_bytes == UNKNOWN ?
				      some_unseen * crowd :
				      fmin((double)observation->peak.peak_unseen_bytes, crowd);

	return footprint + job->unmapped.doubtful +
	       fmax(job->tally.bound - job->tally.peak.bytes, 0) + unseen;
}

/* A source's peak may lie between its samples.  In a run shorter than a window, all that was held was in use. */
static struct estimate peak_wss(const struct observation *observation, const struct job *job)
{
	const struct sample *const peak = &observation->peak;
	const bool all_in_use = observation->last.source == SOURCE_PROC &&
				peak->time_ms <= peak->window_ms;
	const double value =
		fmax((double)peak->peak_wss_bytes, all_in_use ? job->tally.peak.bytes : 0);
	const double missed = fmax(value - (double)peak->wss_bytes, 0);

	return (struct estimate){ value, fmin((double)peak->wss_low_bytes + missed, value),
				  (double)peak->wss_high_bytes + missed };
}

/* What no sample saw was no larger than the largest process, and never more than was held. */
static double wss_bound(const struct observation *observation, const struct child *child,
			double most_held)
{
	const struct sample *const peak = &observation->peak;

	if (observation->last.source == SOURCE_MODULE)
		return fmin((double)peak->peak_wss_bound_bytes,
			    (double)peak->peak_wss_bytes + (double)child->relay.usage.ru_maxrss * KIB);
	return (double)peak->peak_wss_bound_bytes + fmax(most_held - (double)peak->rss_bytes, 0);
}

static struct table summarize(const struct observation *observation, const struct child *child,
			      const struct job *job, double footprint)
{
	const struct sample *const peak = &observation->peak, *const last = &observation->last;
	const struct estimate wss = peak_wss(observation, job);
	const double bound = footprint_bound(observation, child, job, footprint);
	AUTO char *const caveats = caveats_format(observation->caveats);
	struct table table = table_new(SUMMARY_COLUMNS);

	table_add_number(&table, wss.value);
	table_add_number(&table, round(observation->wss.mean));
	/* The kernel knows the peak of the largest process, even between samples. */
	table_add_number(&table,
			 fmax((double)peak->peak_rss_bytes, (double)child->relay.usage.ru_maxrss * KIB));
	table_add_number(&table, (or_nan(last->allocated_total) + or_nan(last->first_seen_total)) *
					 (double)observation->page_bytes);
	table_add_number(&table, (double)or_zero(last->window_ms));
	table_add_number(&table, (double)peak->time_ms);
	table_add_number(&table, (double)peak->samples);
	table_add_number(&table, child_status(child));
	table_add_number(&table, wss.low);
	table_add_number(&table, wss.high);
	table_add_number(&table, (double)peak->wss_huge_bytes);
	table_add_number(&table, or_nan(last->wss_base_bytes));
	table_add_number(&table, or_nan(last->wss_base_low_bytes));
	table_add_number(&table, or_nan(last->wss_base_high_bytes));
	table_add_number(&table, or_nan(last->wss_unsplit_bytes));
	table_add_number(&table, observation_slowdown_percent(observation));
	table_add(&table, caveats);
	table_add_number(&table, footprint);
	table_add_number(&table, or_nan(last->peak_burst_bytes));
	table_add_number(&table, fmax(wss.high, wss_bound(observation, child, bound)));
	table_add_number(&table, bound);
	table_add(&table, source_names[last->source]);
	return table;
}

struct result result_make(const struct observation *observation, struct job *job,
			  const struct child *child)
{
	const struct footprint footprint = job_footprint(job);

	if (job->exits_lost)
		note("warning: %s processes ended faster than they could be read, so a limit is held against an upper bound of the footprint",
		     COUNT(job->exits_lost));
	return (struct result){
		summarize(observation, child, job, footprint.bytes), footprint.commands,
		job_mappings(job, footprint.bytes, peak_wss(observation, job).value)
	};
}

/* Hold the figure @key against @limit, unless that is 0; or @bound_key, if it is larger. */
void result_check(struct result *result, const char *flag, const char *key, const char *bound_key,
		  double limit)
{
	const double seen = table_number(&result->summary, 0, key);
	const double bound = table_number(&result->summary, 0, bound_key);

	if (limit)
		*vector_push(&result->checks) = (struct check){ flag, limit, fmax(seen, bound),
								seen <= limit && bound > limit };
}

bool result_passes(const struct result *result)
{
	vector_for_each(check, &result->checks)
		if (check->bytes > check->limit)
			return false;
	return true;
}

/* At most @most rows, of which the last stands for all that are left, so that the sums hold. */
static struct table fold(const struct table *table, size_t most)
{
	struct table folded = {};

	for (size_t column = 0; column < table->columns; column++)
		table_add_column(&folded, table->cells.at[column]);
	for (size_t row = 0; row < MIN(table->rows, most); row++) {
		for (size_t column = 0; column < table->columns; column++) {
			double sum = 0;

			if (row + 1 < most || table->rows == most) {
				table_add(&folded, table_cell(table, row, column));
				continue;
			}
			for (size_t other = row; other < table->rows; other++)
				sum += table_number_at(table, other, (int)column);
			table_add(&folded, column ? label_exact(sum).text : "[the rest]");
		}
	}
	return folded;
}

static json_t *rows_as_json(const struct table *all)
{
	AUTO_TABLE struct table table = fold(all, SAVED_ROWS);
	json_t *const rows = json_array();

	for (size_t row = 0; row < table.rows; row++)
		json_array_append_new(rows, json_of_row(&table, row));
	return rows;
}

static json_t *as_json(const struct result *result)
{
	json_t *const object = json_of_row(&result->summary, 0), *const limits = json_array();

	vector_for_each(check, &result->checks)
		json_array_append_new(
			limits, json_pack("{ss so so sb sb}", "name", check->flag, "limit_bytes",
					  json_of_number(floor(check->limit)), "measured_bytes",
					  json_of_number(check->bytes), "by_upper_bound",
					  check->by_bound, "passed", check->bytes <= check->limit));
	json_object_set_new(object, "passed", json_boolean(result_passes(result)));
	json_object_set_new(object, "limits", limits);
	json_object_set_new(object, "commands", rows_as_json(&result->commands));
	json_object_set_new(object, "mappings", rows_as_json(&result->mappings));
	return object;
}

static struct label label_for(const struct printer *printer, const struct table *summary,
			      const char *key)
{
	const double value = table_number(summary, 0, key);

	return printer->exact && unit_of(key) == UNIT_BYTES ? label_exact(value) :
							      label_of(value, unit_of(key));
}

static void print_summary(const struct printer *printer, const struct table *summary)
{
	/* A line is left out if it is not known, and with @optional if it is 0 too. */
	static const struct {
		const char *label, *key, *low, *high;
		bool optional;
	} lines[] = {
		{ "peak WSS", "peak_wss_bytes", "peak_wss_low_bytes", "peak_wss_high_bytes" },
		{ "footprint", "peak_footprint_bytes", "peak_footprint_bytes",
		  "peak_footprint_bound_bytes" },
		{ "huge pages", "peak_wss_huge_bytes", .optional = true },
		{ "base pages", "wss_base_bytes", "wss_base_low_bytes", "wss_base_high_bytes",
		  true },
		{ "not split", "wss_unsplit_bytes", .optional = true },
		{ "mean WSS", "mean_wss_bytes" },
		{ "peak RSS", "peak_rss_bytes" },
		{ "ever used", "touched_bytes" },
		{ "window", "window_ms" },
		{ "elapsed", "elapsed_ms" },
		{ "slowdown", "slowdown_percent" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		const double value = table_number(summary, 0, lines[i].key);

		if (!table_text(summary, 0, lines[i].key)[0] || (lines[i].optional && !value))
			continue;
		printf("%-10s %s", lines[i].label, label_for(printer, summary, lines[i].key).text);
		if (lines[i].low && !text_is(label_for(printer, summary, lines[i].low).text,
					     label_for(printer, summary, lines[i].high).text))
			printf(" (%s to %s)", label_for(printer, summary, lines[i].low).text,
			       label_for(printer, summary, lines[i].high).text);
		putchar('\n');
	}
	printf("%-10s %s\n", "caveats", table_text(summary, 0, "caveats"));
}

/* The largest rows of a table whose first column is a name, and whose last is a size. */
static void print_largest(const struct printer *printer, const char *label, const struct table *all)
{
	AUTO_TABLE struct table folded = fold(all, SHOWN_ROWS);
	const struct table *const table = &folded;

	for (size_t row = 0; row < table->rows; row++) {
		const double bytes = table_number_at(table, row, (int)table->columns - 1);
		const double processes = table_number(table, row, "processes");
		AUTO char *const name = text_for_terminal(table_text_at(table, row, 0));

		printf("%-10s %s in %s", row ? "" : label,
		       printer->exact ? label_exact(bytes).text : SIZE(bytes), name);
		printf(processes > 1 ? ", %.0f at once\n" : "\n", processes);
	}
}

static void tell_failures(const struct result *result)
{
	vector_for_each(check, &result->checks) {
		if (check->bytes <= check->limit)
			continue;
		if (text_is(check->flag, "baseline"))
			note("the footprint of %s%s is over the %s that --baseline allows",
			     check->by_bound ? "up to " : "", SIZE(check->bytes),
			     SIZE(check->limit));
		else if (check->by_bound)
			note("the peak may have been %s, which is over --%s %s; some memory could not be seen, so that is an upper bound",
			     SIZE(check->bytes), check->flag, SIZE(check->limit));
		else
			note("the peak of %s is over --%s %s", SIZE(check->bytes), check->flag,
			     SIZE(check->limit));
	}
}

/* Print on standard error, because standard output belongs to the command. */
void result_print(const struct result *result, struct printer *printer)
{
	dup2(STDERR_FILENO, STDOUT_FILENO);
	if (printer->format == FORMAT_JSON) {
		print_json(as_json(result));
	} else if (printer->format == FORMAT_CSV) {
		print_table(printer, &result->summary);
	} else {
		print_summary(printer, &result->summary);
		print_largest(printer, "commands", &result->commands);
		print_largest(printer, "mappings", &result->mappings);
	}
	flush_output();
	tell_failures(result);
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

/* Read the footprint from a file that result_save() wrote. */
double result_load_footprint(const char *path)
{
	struct lines *const lines = lines_open(path);
	VECTOR(char) text = {};
	json_error_t error;
	json_t *object;
	double bytes;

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
	bytes = json_number_value(json_object_get(object, "peak_footprint_bytes"));
	json_decref(object);
	if (bytes <= 0)
		fail("%s has no peak_footprint_bytes; --result writes a baseline", path);
	return bytes;
}
