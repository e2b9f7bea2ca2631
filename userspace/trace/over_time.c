// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "trace/simulate/frames.h"
#include "base/error.h"
#include "trace/analyses.h"

#define MAX_PLOTTED 4096

/* @every: doubles as the rows of a plot are thinned. */
struct timeline {
	struct analyze_options *options;
	uint64_t window;
	uint64_t every;
	bool plotted;
	uint64_t time;
	struct frames working_set;
	struct table rows;
};

static void thin(struct timeline *timeline)
{
	AUTO_TABLE struct table all = timeline->rows;

	timeline->rows = table_new("time size");
	for (size_t row = 1; row < all.rows; row += 2)
		for (size_t column = 0; column < all.columns; column++)
			table_add(&timeline->rows, table_cell(&all, row, column));
	timeline->every *= 2;
}

static void feed(struct reading *reading, size_t index)
{
	const struct stream *const stream = &reading->streams.at[index];
	struct timeline *const timeline = reading->context;

	if (reading->streams.count > 1)
		fail_usage("--over-time takes one page size, and no --split");
	frames_expect(&timeline->working_set, keys_count(stream->keys));
	vector_for_each(use, &stream->uses) {
		frames_use(&timeline->working_set, use, ++timeline->time);
		frames_expire(&timeline->working_set, timeline->time, timeline->window);
		if (timeline->time % timeline->every)
			continue;
		table_add_number(&timeline->rows, (double)timeline->time);
		table_add_number(&timeline->rows, (double)timeline->working_set.used);
		if (timeline->plotted && timeline->rows.rows == MAX_PLOTTED)
			thin(timeline);
	}
	if (!timeline->plotted) {
		print_row(&timeline->options->shared->printer, &timeline->rows);
		table_free(&timeline->rows);
		timeline->rows = table_new("time size");
	}
}

void analyze_over_time(struct analyze_options *options)
{
	const struct numbers windows = parse_list("at", options->at ?: "0");
	const double window = windows.all.count == 1 ? *windows.all.at : 0;
	struct timeline timeline = { options, (uint64_t)window, options->every ?: 1,
				     options->plot || options->shared->output,
				     .rows = table_new("time size") };
	struct reading reading = { .options = options, .feed = feed, .context = &timeline };

	if (window < 1 || window != floor(window))
		fail_usage("--over-time needs one window, such as --at 1000");
	reading_run(&reading, options->shared->arguments[0]);
	if (timeline.plotted)
		show_results(options, &timeline.rows);
	table_free(&timeline.rows);
	free(timeline.working_set.all.at);
	free(windows.all.at);
	reading_free(&reading);
}
