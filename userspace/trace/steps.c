// SPDX-License-Identifier: GPL-2.0
#include "trace/simulate/steps.h"
#include "base/error.h"
#include "base/text.h"
#include "trace/policies.h"
#include "trace/analyses.h"

#define MAX_STEPS 1000
#define LINE_WIDTH 100
#define LABEL_WIDTH 10

/* @study: first, so that this can be the context of its reading.  @names: by item. */
struct string {
	struct study study;
	VECTOR(struct use) uses;
	VECTOR(char *) names;
};

static void begin(struct reading *reading)
{
	if (reading->streams.count > 1)
		fail_usage("--steps takes one page size, and no --split");
	study_add(reading, reading->options->policy ?: "ws");
}

static void feed(struct reading *reading, size_t index)
{
	const struct stream *const stream = &reading->streams.at[index];
	struct string *const string = reading->context;

	if (stream->length > MAX_STEPS)
		fail("--steps is for at most %d references; cut the trace with head", MAX_STEPS);
	vector_for_each(use, &stream->uses) {
		*vector_push(&string->uses) = *use;
		if (use->item == string->names.count)
			*vector_push(&string->names) =
				stream_name(stream, reading->trace, use->item);
	}
}

static const char *name_in(const struct string *string, const struct step *step, size_t frame)
{
	return frame < step->frames.count && step->frames.at[frame] != STEPS_EMPTY ?
		       string->names.at[step->frames.at[frame]] :
		       NULL;
}

static void put_cell(const char *text, size_t width)
{
	AUTO char *const shown = text_for_terminal(text);

	printf(" %*s%s", (int)(width - MIN(width, text_width(shown))), "", shown);
}

/* Print the steps from left to right, in as many bands as the width needs. */
static void print_for_people(const struct string *string, const struct steps *steps)
{
	const size_t frames = vector_last(&steps->all)->frames.count;
	size_t width = 1, across;

	vector_for_each(name, &string->names) {
		AUTO char *const shown = text_for_terminal(*name);

		width = MAX(width, text_width(shown));
	}
	across = MAX((LINE_WIDTH - LABEL_WIDTH) / (width + 1), 1);
	for (size_t first = 0; first < steps->all.count; first += across) {
		const size_t end = MIN(first + across, steps->all.count);

		printf("\n%-*s", LABEL_WIDTH, "reference");
		for (size_t time = first; time < end; time++)
			put_cell(string->names.at[string->uses.at[time].item], width);
		for (size_t frame = 0; frame < frames; frame++) {
			printf("\nframe %-*zu", LABEL_WIDTH - 6, frame + 1);
			for (size_t time = first; time < end; time++)
				put_cell(name_in(string, &steps->all.at[time], frame) ?: ".",
					 width);
		}
		printf("\n%-*s", LABEL_WIDTH, "fault");
		for (size_t time = first; time < end; time++)
			put_cell(steps->all.at[time].missed ? "F" : ".", width);
		putchar('\n');
	}
}

static void add_rows(struct table *table, const struct string *string, const struct steps *steps,
		     const char *policy, double parameter)
{
	vector_for_each(step, &steps->all) {
		const size_t time = step - steps->all.at;
		char *frames = NULL;

		for (size_t frame = 0; frame < step->frames.count; frame++) {
			AUTO char *const before = frames;

			frames = format("%s%s%s", before ?: "", before ? " " : "",
					name_in(string, step, frame) ?: ".");
		}
		table_add(table, policy);
		table_add_number(table, parameter);
		table_add_number(table, (double)time + 1);
		table_add(table, string->names.at[string->uses.at[time].item]);
		table_add_number(table, step->missed);
		table_add(table, frames);
		free(frames);
	}
}

static void show(const struct reading *reading, const struct trial *trial, const double *parameter,
		 struct table *table)
{
	const struct string *const string = reading->context;
	struct policy_settings settings = trial->settings;
	struct steps steps;
	size_t faults = 0;

	settings.parameters = parameter;
	settings.count = 1;
	steps = steps_follow(trial->policy->name, settings, string->uses.at, string->uses.count,
			     string->names.count);
	if (reading->options->shared->printer.format == FORMAT_TABLE) {
		vector_for_each(step, &steps.all)
			faults += step->missed;
		printf("%s%s at %s: %zu faults in %zu references\n",
		       trial == string->study.trials.at && parameter == string->study.asked.all.at ?
			       "" :
			       "\n",
		       trial->policy->name, label_exact(*parameter).text, faults, steps.all.count);
		print_for_people(string, &steps);
	} else {
		add_rows(table, string, &steps, trial->policy->name, *parameter);
	}
	steps_free(&steps);
}

void analyze_steps(struct analyze_options *options)
{
	AUTO_TABLE struct table table = table_new("policy parameter step reference fault frames");
	struct string string = {};
	struct reading reading = {
		.options = options, .begin = begin, .feed = feed, .context = &string
	};

	if (!options->at)
		fail_usage("--steps needs the frames or the window, such as --at 3");
	string.study.asked = parse_list("at", options->at);
	reading_run(&reading, options->shared->arguments[0]);
	vector_for_each(trial, &string.study.trials)
		vector_for_each(parameter, &string.study.asked.all)
			show(&reading, trial, parameter, &table);
	if (table.rows)
		print_table(&options->shared->printer, &table);

	vector_for_each(name, &string.names)
		free(*name);
	free(string.names.at);
	free(string.uses.at);
	study_free(&string.study);
	reading_free(&reading);
}
