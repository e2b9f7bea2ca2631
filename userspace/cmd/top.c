// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "base/wait.h"
#include "cmd/options.h"
#include "system/module.h"
#include "tui/screen.h"
#include "tui/top.h"

/* Programs get the time in each row, where people get a headline. */
static void print_round(struct printer *printer, const struct ranking *ranking,
			const struct table *rows)
{
	AUTO_TABLE struct table stamped = table_new("time_unix_ms " RANKING_COLUMNS);
	AUTO char *const headline = ranking_headline(ranking);
	const uint64_t now = unix_ms();

	if (printer->format == FORMAT_TABLE) {
		printf("%s%s\n", printer->started ? "\n" : "", headline);
		print_table(printer, rows);
		return;
	}
	for (size_t row = 0; row < rows->rows; row++) {
		table_add_number(&stamped, (double)now);
		for (size_t column = 0; column < rows->columns; column++)
			table_add(&stamped, table_cell(rows, row, column));
	}
	print_table(printer, &stamped);
}

/* The first table waits for a whole window, so that "-n 1" gives figures to go by. */
static void run_batch(struct options *options, struct ranking *ranking, const char *order,
		      uint64_t deadline)
{
	const uint64_t first = MIN(deadline, deadline_in(options->settings.window_ms));

	for (uint64_t left = options->iterations ?: UINT64_MAX; left && !stop_signal();) {
		AUTO_TABLE struct table rows = {};

		if (!ranking_wait(ranking, -1))
			continue;
		ranking_update(ranking);
		if (ranking->updated_ms + options->settings.interval_ms / 2 < first)
			continue;
		rows = ranking_select(ranking, order, options->filter ?: "");
		print_round(&options->printer, ranking, &rows);
		left = ranking->updated_ms + options->settings.interval_ms / 2 >= deadline ?
			       0 :
			       left - 1;
	}
}

static int run(struct options *options)
{
	const char *const order = ranking_orders[options_choose("sort", options->sort,
								"wss,rss,cold,missing,command")];
	struct ranking ranking;
	uint64_t deadline;

	if (options->auto_window)
		fail_usage("top needs one window for all; --window cannot be auto");
	module_require();
	catch_stop_signals();
	deadline = deadline_in(options->duration_ms);
	ranking_start(&ranking, &options->settings, options->cgroups);
	if (screen_is_possible() && !options->batch && !options->format && !options->json &&
	    !options->iterations) {
		screen_open();
		top_screen(&ranking, order, options->filter ?: "", deadline);
		screen_close();
	} else {
		run_batch(options, &ranking, order, deadline);
	}
	ranking_stop(&ranking);
	return EXIT_SUCCESS;
}

const struct command command_top = {
	.name = "top",
	.usage = "",
	.summary = "Rank every process, or every cgroup, by its working set.",
	.flags = MEASURING_FLAGS PRINTING_FLAGS "duration,cgroups,batch,iterations,sort,filter",
	.defaults = { .interval_ms = 1000, .window_ms = 3000 },
	.run = run,
};
