// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "trace/policies.h"

static int ascending(const void *first, const void *second)
{
	return ORDER(*(const double *)first, *(const double *)second);
}

static size_t sorted_copy(const struct numbers *numbers, const struct policy *policy,
			  double **sorted)
{
	size_t count = 0;

	*sorted = allocate(numbers->all.count, sizeof(double));
	memcpy(*sorted, numbers->all.at, numbers->all.count * sizeof(double));
	qsort(*sorted, numbers->all.count, sizeof(double), ascending);
	for (size_t i = 0; i < numbers->all.count; i++) {
		const double value = (*sorted)[i];

		if (!text_list_has("gws,gopt", policy->name) &&
		    (value != floor(value) || (policy->parameter == BY_WINDOW && !value)))
			fail_usage("the parameter of %s is a whole number from %d, not %s",
				   policy->name, policy->parameter == BY_WINDOW,
				   label_exact(value).text);
		if (!count || value > (*sorted)[count - 1])
			(*sorted)[count++] = value;
	}
	return count;
}

static void add_trial(struct reading *reading, const char *name, size_t stream)
{
	const struct analyze_options *const options = reading->options;
	struct study *const study = reading->context;
	struct trial *const trial = vector_push(&study->trials);
	const bool is_plotted = !options->at && (options->plot || options->shared->output);
	double *parameters;

	trial->policy = policy_find(name, reading->sized);
	trial->stream = stream;
	trial->settings = (struct policy_settings){
		.count = options->at ? sorted_copy(&study->asked, trial->policy, &parameters) :
				       policy_grid(trial->policy, reading->sized, is_plotted,
						   &parameters),
		.sized = reading->sized,
		.space_time = options_choose("cost", options->cost, "time,space-time"),
		.transfer = options->transfer,
		.tick = options->tick,
		.window = options->tau,
		.may_skip = is_plotted,
	};
	trial->settings.parameters = parameters;
}

/* Add a trial of each of these policies on each stream. */
void study_add(struct reading *reading, const char *list)
{
	struct study *const study = reading->context;
	AUTO char *const names = copy(list);
	char *rest = names;

	for (const char *name; (name = strsep(&rest, ",")); study->policies++) {
		options_choose("policy", name,
			       "ws,vmin,lru,opt,gws,gopt,wsclock,aging,pff,fifo,clock");
		for (size_t stream = 0; stream < reading->streams.count; stream++)
			add_trial(reading, name, stream);
	}
}

/* After the last study_add(): only then do the settings stay where they are. */
void study_start(struct study *study)
{
	vector_for_each(trial, &study->trials)
		trial->state = trial->policy->start(trial->policy, &trial->settings);
}

void study_feed(struct reading *reading, size_t index)
{
	const struct stream *const stream = &reading->streams.at[index];
	const struct study *const study = reading->context;

	vector_for_each(trial, &study->trials)
		if (trial->stream == index)
			trial->policy->feed(trial->state, stream->uses.at, stream->uses.count,
					    keys_count(stream->keys));
}

void study_finish(struct study *study)
{
	vector_for_each(trial, &study->trials) {
		trial->outcomes = allocate(trial->settings.count, sizeof(struct outcome));
		trial->policy->finish(trial->state, trial->outcomes);
	}
}

void study_free(struct study *study)
{
	vector_for_each(trial, &study->trials) {
		free((double *)trial->settings.parameters);
		free(trial->outcomes);
	}
	free(study->trials.at);
	free(study->asked.all.at);
}

static void add_outcome(struct table *table, const struct reading *reading,
			const struct trial *trial, const struct outcome *outcome)
{
	const struct stream *const stream = &reading->streams.at[trial->stream];
	AUTO char *const volume = format("%ju", (uintmax_t)outcome->miss_volume);

	table_add_number(table, outcome->parameter);
	table_add_number(table, outcome->mean_size);
	table_add_number(table, (double)outcome->misses);
	table_add(table, volume);
	if (table_column(table, "policy") >= 0)
		table_add(table, trial->policy->name);
	reading_add_stream_cells(reading, trial->stream, table);
	table_add_number(table, (double)outcome->misses / (double)stream->length);
	table_add_number(table, (double)outcome->miss_volume / (double)stream->volume);
	table_add_number(table, (double)outcome->write_backs);
	table_add_number(table, trial->policy->parameter == BY_MEMORY ? outcome->parameter :
									outcome->mean_size);
}

/* Return: how many rows of a grid are worth showing, which is up to the last that changes. */
static size_t rows_that_tell(const struct trial *trial)
{
	const struct outcome *const last = &trial->outcomes[trial->settings.count - 1];
	size_t rows = 1;

	while (rows < trial->settings.count &&
	       (trial->outcomes[rows - 1].misses != last->misses ||
		trial->outcomes[rows - 1].mean_size != last->mean_size))
		rows++;
	return rows;
}

/* The summary tries more windows than its plot can show. */
static void add_grid(struct table *table, const struct reading *reading, const struct trial *trial)
{
	const size_t rows = rows_that_tell(trial);
	double next = 0;

	for (size_t row = 0; row < rows; row++) {
		if (trial->outcomes[row].parameter < next && row + 1 < rows)
			continue;
		add_outcome(table, reading, trial, &trial->outcomes[row]);
		next = trial->settings.tight ? trial->outcomes[row].parameter * 1.02 : 0;
	}
}

/* @all: every stream, and not only the first. */
struct table study_tabulate(const struct reading *reading, bool all)
{
	const struct study *const study = reading->context;
	AUTO char *const header = format(
		"parameter mean_size misses miss_volume%s%s miss_ratio byte_miss_ratio write_backs memory",
		study->policies > 1 ? " policy" : "", reading_stream_columns(reading));
	struct table table = table_new(header);

	vector_for_each(trial, &study->trials) {
		const double *const parameters = trial->settings.parameters;

		if (!reading->streams.at[trial->stream].length || (trial->stream && !all))
			continue;
		vector_for_each(asked, &study->asked.all) {
			const double *const found = bsearch(asked, parameters,
							    trial->settings.count, sizeof(double),
							    ascending);

			add_outcome(&table, reading, trial, &trial->outcomes[found - parameters]);
		}
		if (!study->asked.all.count)
			add_grid(&table, reading, trial);
	}
	return table;
}

static void begin(struct reading *reading)
{
	const struct analyze_options *const options = reading->options;

	study_add(reading, options->policy ?: options->at || reading->sized ? "ws" : "ws,lru");
	study_start(reading->context);
}

void analyze_policies(struct analyze_options *options)
{
	struct study study = { .asked = options->at ? parse_list("at", options->at) :
						      (struct numbers){} };
	struct reading reading = {
		.options = options, .begin = begin, .feed = study_feed, .context = &study
	};
	AUTO_TABLE struct table results = {};

	reading_run(&reading, options->shared->arguments[0]);
	study_finish(&study);
	results = study_tabulate(&reading, true);
	show_results(options, &results);
	study_free(&study);
	reading_free(&reading);
}
