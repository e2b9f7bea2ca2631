// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "chart/plots.h"
#include "cmd/analyze_policies.h"
#include "output/document.h"

/* One policy on one stream. */
struct trial {
	const struct policy *policy;
	size_t stream;
	struct policy_settings settings;
	void *state;
	struct outcome *outcomes;
};

/* @asked: the parameters as the user ordered them, or none. */
struct study {
	struct numbers asked;
	VECTOR(struct trial) trials;
	size_t policies;
};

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
	double *parameters;

	trial->policy = policy_find(name, reading->sized);
	trial->stream = stream;
	trial->settings = (struct policy_settings){
		.count = options->at ? sorted_copy(&study->asked, trial->policy, &parameters) :
				       policy_grid(trial->policy, reading->sized, &parameters),
		.sized = reading->sized,
		.space_time = options_choose("cost", options->cost, "time,space-time"),
		.transfer = options->transfer,
		.tick = options->tick,
		.window = options->tau,
	};
	trial->settings.parameters = parameters;
}

static void begin(struct reading *reading)
{
	const struct analyze_options *const options = reading->options;
	struct study *const study = reading->context;
	AUTO char *const names = copy(options->policy			    ?:
					      options->at || reading->sized ? "ws" :
									      "ws,lru");
	char *rest = names;

	for (const char *name; (name = strsep(&rest, ",")); study->policies++) {
		options_choose("policy", name,
			       "ws,vmin,lru,opt,gws,gopt,wsclock,aging,pff,fifo,clock");
		for (size_t stream = 0; stream < reading->streams.count; stream++)
			add_trial(reading, name, stream);
	}
	/* Only now do the settings stay where they are. */
	vector_for_each(trial, &study->trials)
		trial->state = trial->policy->start(trial->policy, &trial->settings);
}

static void feed(struct reading *reading, size_t index)
{
	const struct stream *const stream = &reading->streams.at[index];
	const struct study *const study = reading->context;

	vector_for_each(trial, &study->trials)
		if (trial->stream == index)
			trial->policy->feed(trial->state, stream->uses.at, stream->uses.count,
					    keys_count(stream->keys));
}

static void add_outcome(struct table *table, const struct reading *reading,
			const struct trial *trial, const struct outcome *outcome)
{
	AUTO char *const volume = format("%ju", (uintmax_t)outcome->miss_volume);

	table_add_number(table, outcome->parameter);
	table_add_number(table, outcome->mean_size);
	table_add_number(table, (double)outcome->misses);
	table_add(table, volume);
	if (table_column(table, "policy") >= 0)
		table_add(table, trial->policy->name);
	reading_add_stream_cells(reading, trial->stream, table);
}

/* Of a grid, the rows up to the one from which nothing changes. */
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

/* @all: every stream, and not only the first. */
static struct table tabulate(const struct reading *reading, bool all)
{
	const struct study *const study = reading->context;
	AUTO char *const header = format("parameter mean_size misses miss_volume%s%s",
					 study->policies > 1 ? " policy" : "",
					 reading_stream_columns(reading));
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
		for (size_t row = 0, rows = study->asked.all.count ? 0 : rows_that_tell(trial);
		     row < rows; row++)
			add_outcome(&table, reading, trial, &trial->outcomes[row]);
	}
	return table;
}

/* The first outcome that has cut all but this part of the misses that can be cut. */
static const struct outcome *enough(const struct trial *trial, const struct stream *stream,
				    double part)
{
	const double unavoidable = (double)keys_count(stream->keys);
	const struct outcome *outcome = trial->outcomes;

	while (outcome < &trial->outcomes[trial->settings.count - 1] &&
	       (double)outcome->misses - unavoidable >
		       part * ((double)stream->length - unavoidable))
		outcome++;
	return outcome;
}

static void describe_stream(struct document *document, const struct reading *reading, size_t index)
{
	static const char *const titles[] = { "All references", "Code", "Data" };
	static const struct {
		const char *label;
		double part;
	} goals[] = { { "90% of reuse", 0.1 }, { "99% of reuse", 0.01 }, { "all reuse", 0 } };
	const struct study *const study = reading->context;
	const struct stream *const stream = &reading->streams.at[index];
	const double distinct = (double)keys_count(stream->keys);

	document_section(document, "%s", titles[stream->part]);
	document_fact(document, "references", "%ju", (uintmax_t)stream->length);
	if (stream->page_bytes)
		document_fact(document, "distinct", "%.0f pages of %s: %s", distinct,
			      SIZE(stream->page_bytes),
			      SIZE(distinct * (double)stream->page_bytes));
	else
		document_fact(document, "distinct", "%.0f keys%s", distinct,
			      reading->sized ? ", with sizes" : "");

	for (size_t i = 0; i < ARRAY_SIZE(goals) && stream->length; i++) {
		const struct outcome *const ws =
			enough(&study->trials.at[index], stream, goals[i].part);
		const struct trial *const lru =
			study->policies > 1 ? &study->trials.at[reading->streams.count + index] :
					      NULL;
		AUTO char *const frames =
			lru ? format("; or %s frames of LRU",
				     COUNT(enough(lru, stream, goals[i].part)->parameter)) :
			      NULL;

		document_fact(document, goals[i].label, "hits with a window of %s, mean size %s%s",
			      COUNT(ws->parameter), COUNT(ws->mean_size), frames ?: "");
	}
}

static void print_summary(const struct reading *reading, const char *path)
{
	AUTO_TABLE struct table results = tabulate(reading, false);
	struct document document = { .title = format("%s (%s)", basename(path),
						     trace_format_names[reading->format]) };

	for (size_t index = 0; index < reading->streams.count; index++)
		describe_stream(&document, reading, index);
	document_chart(&document,
		       plot_results(&results, "Misses by memory", "mean_size", "misses"));
	document_print(&document, 1, stdout);
	document_free(&document);
}

void analyze_policies(struct analyze_options *options)
{
	struct study study = { .asked = options->at ? parse_list("at", options->at) :
						      (struct numbers){} };
	struct reading reading = {
		.options = options, .begin = begin, .feed = feed, .context = &study
	};

	reading_run(&reading, options->shared->arguments[0]);
	vector_for_each(trial, &study.trials) {
		trial->outcomes = allocate(trial->settings.count, sizeof(struct outcome));
		trial->policy->finish(trial->state, trial->outcomes);
	}
	if (options->policy || options->at || options->shared->output || options->plot ||
	    options->shared->printer.format != FORMAT_TABLE) {
		AUTO_TABLE struct table results = tabulate(&reading, true);

		show_results(options, &results);
	} else {
		print_summary(&reading, options->shared->arguments[0]);
	}

	vector_for_each(trial, &study.trials) {
		free((double *)trial->settings.parameters);
		free(trial->outcomes);
	}
	free(study.trials.at);
	free(study.asked.all.at);
	reading_free(&reading);
}
