// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>

#include "trace/simulate/stack.h"
#include "trace/plots.h"
#include "trace/policies.h"
#include "trace/analyses.h"
#include "view/document.h"

/* Every window up to here is tried.  Trying all would take memory that grows with the trace. */
#define EXACT_WINDOWS 65536

/* @part: of the reuses, how many may miss. */
static const struct goal {
	const char *label;
	double part;
} goals[] = { { "90% of reuse", 0.1 }, { "99% of reuse", 0.01 }, { "all reuse", 0 } };

static void try_every_window(struct policy_settings *settings)
{
	VECTOR(double) windows = {};

	while (windows.count < EXACT_WINDOWS) {
		const double window = (double)windows.count + 1;

		*vector_push(&windows) = window;
	}
	for (size_t i = 0; i < settings->count; i++)
		if (settings->parameters[i] > EXACT_WINDOWS)
			*vector_push(&windows) = settings->parameters[i];
	free((double *)settings->parameters);
	settings->parameters = windows.at;
	settings->count = windows.count;
	settings->tight = true;
}

static void begin(struct reading *reading)
{
	struct study *const study = reading->context;

	study_add(reading, "ws");
	vector_for_each(trial, &study->trials)
		try_every_window(&trial->settings);
	if (!reading->sized)
		study_add(reading, reading->options->shared->output ? "lru,opt" : "lru");
	study_start(study);
}

/* The first use of an item misses in any memory, so it is not counted against the goal. */
static uint64_t most_misses(const struct stream *stream, const struct goal *goal)
{
	const uint64_t distinct = keys_count(stream->keys);

	return distinct + (uint64_t)(goal->part * (double)(stream->length - distinct));
}

/* For each stream and goal, the frames that LRU needs; 0 if items have sizes. */
static uint64_t *find_frames(const struct reading *reading)
{
	const struct study *const study = reading->context;
	const size_t streams = reading->streams.count;
	uint64_t *const frames = allocate(streams * ARRAY_SIZE(goals), sizeof(*frames));

	for (size_t i = 0; !reading->sized && i < streams * ARRAY_SIZE(goals); i++)
		frames[i] =
			stack_frames_for(study->trials.at[streams + i / ARRAY_SIZE(goals)].state,
					 most_misses(&reading->streams.at[i / ARRAY_SIZE(goals)],
						     &goals[i % ARRAY_SIZE(goals)]));
	return frames;
}

static void describe_stream(struct document *document, const struct reading *reading, size_t index,
			    const uint64_t *frames)
{
	static const char *const titles[] = { "All references", "Code", "Data" };
	const struct study *const study = reading->context;
	const struct trial *const ws = &study->trials.at[index];
	const struct stream *const stream = &reading->streams.at[index];
	const double distinct = (double)keys_count(stream->keys);
	const struct outcome *outcome = ws->outcomes;

	document_section(document, "%s", titles[stream->part]);
	document_fact(document, "references", "%" PRIu64, stream->length);
	if (stream->page_bytes)
		document_fact(document, "distinct", "%.0f pages of %s: %s", distinct,
			      SIZE(stream->page_bytes),
			      SIZE(distinct * (double)stream->page_bytes));
	else
		document_fact(document, "distinct", "%.0f keys%s", distinct,
			      reading->sized ? ", with sizes" : "");

	for (size_t i = 0; i < ARRAY_SIZE(goals) && stream->length; i++) {
		AUTO char *const lru =
			frames[i] ? format("; or %" PRIu64 " frames of LRU", frames[i]) : NULL;

		while (outcome < &ws->outcomes[ws->settings.count - 1] &&
		       outcome->misses > most_misses(stream, &goals[i]))
			outcome++;
		document_fact(document, goals[i].label,
			      "hits with a window of %s%.0f, mean size %.*f%s",
			      goals[i].part && outcome->parameter > EXACT_WINDOWS ? "at most " : "",
			      outcome->parameter, outcome->mean_size < 1000, outcome->mean_size,
			      lru ?: "");
	}
}

void analyze_summary(struct analyze_options *options)
{
	const char *const path = options->shared->arguments[0];
	struct study study = {};
	struct reading reading = {
		.options = options, .begin = begin, .feed = study_feed, .context = &study
	};
	struct document document = {};
	struct chart misses;
	AUTO uint64_t *frames = NULL;
	AUTO_TABLE struct table results = {};

	reading_run(&reading, path);
	frames = find_frames(&reading);
	study_finish(&study);
	results = study_tabulate(&reading, false);

	document.title = format("%s (%s)", basename(path), reading.format);
	for (size_t index = 0; index < reading.streams.count; index++)
		describe_stream(&document, &reading, index, &frames[index * ARRAY_SIZE(goals)]);
	misses = plot_results(&results, "Misses by memory", "memory", "misses");
	if (options->shared->output) {
		misses.x.name = reading.sized ? "memory, in the unit of the sizes" :
				reading.streams.at->page_bytes ? "memory, in pages" :
								 "memory, in keys";
		document_chart(
			&document, misses,
			"ws keeps what was used within a window, and is drawn at its mean size. lru and opt have a fixed "
			"size, and no policy of that size misses less than opt.");
		document_save(&document, 1, options->shared->output);
	} else {
		document_chart(&document, misses, NULL);
		document_print(&document, 1, stdout);
	}
	document_free(&document);
	study_free(&study);
	reading_free(&reading);
}
