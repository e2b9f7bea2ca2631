// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "base/wait.h"
#include "cli/measure.h"
#include "cmd/commands.h"
#include "screen/screen.h"
#include "screen/top.h"
#include "view/rows.h"
#include "watch/ranking.h"

static struct {
	bool cgroups;
	bool batch;
	uint64_t iterations;
	const char *sort;
	const char *filter;
} own;

static const struct flag flags[] = {
	{ "cgroups", 'g', FLAG_SWITCH, &own.cgroups, NULL, "list cgroups, not processes" },
	{ "batch", 'b', FLAG_SWITCH, &own.batch, NULL, "print tables, even on a terminal" },
	{ "iterations", 'n', FLAG_WHOLE, &own.iterations, "N", "stop after this many tables" },
	{ "sort", 's', FLAG_TEXT, &own.sort, "KEY", "wss, rss, cold, missing or command" },
	{ "filter", 0, FLAG_TEXT, &own.filter, "TEXT",
	  "only rows with this in their command line, user or unit" },
	{},
};

static void print_for_people(struct printer *printer, const struct ranking *ranking)
{
	AUTO_TABLE struct table table = ranking_table(ranking, 0, ranking->rows.count);
	AUTO char *const headline = ranking_headline(ranking);

	printf("%s%s  slowdown %s\n", printer->started ? "\n" : "", headline,
	       PERCENT(ranking->slowdown_percent));
	print_table(printer, &table);
}

/* Programs get the time and the slowdown in each row, where people get a headline. */
static void print_for_programs(struct printer *printer, const struct ranking *ranking)
{
	AUTO_TABLE struct table table =
		table_new("time_unix_ms " FIGURE_COLUMNS
			  " command slowdown_percent name user unit command_line source");
	const struct label now = label_exact((double)unix_ms());

	vector_for_each(target, &ranking->rows) {
		table_add(&table, now.text);
		ranking_add_figures(*target, &table, false);
		table_add(&table, (*target)->command);
		table_add_number(&table, ranking->slowdown_percent);
		table_add(&table, (*target)->title);
		table_add(&table, (*target)->identity.user);
		table_add(&table, (*target)->identity.unit);
		table_add(&table, (*target)->identity.command_line);
		table_add(&table, source_names[ranking->fleet.settings.source]);
	}
	print_table(printer, &table);
}

/* The first table waits for a whole window, so that "-n 1" gives figures to go by. */
static void print_tables(struct ranking *ranking, enum ranking_order order, uint64_t deadline,
			 struct printer *printer)
{
	const struct settings *const settings = &ranking->fleet.settings;
	const uint64_t first = MIN(deadline, deadline_in(settings->window_ms));

	for (uint64_t left = own.iterations ?: UINT64_MAX; left && !stop_signal();) {
		if (!ranking_wait(ranking, -1))
			continue;
		ranking_update(ranking);
		if (ranking->updated_ms + settings->interval_ms / 2 <
		    (ranking->warming && ranking->known.count && !settings->cpu_clock ? deadline :
											first))
			continue;
		ranking_select(ranking, order, own.filter ?: "");
		(printer->format == FORMAT_TABLE ? print_for_people : print_for_programs)(printer,
											  ranking);
		left = ranking->updated_ms + settings->interval_ms / 2 >= deadline ? 0 : left - 1;
	}
}

static int run(struct options *options)
{
	const enum ranking_order order =
		options_choose("sort", own.sort, "wss,rss,cold,missing,command");
	struct ranking ranking;
	uint64_t deadline;

	if (options->auto_window)
		fail_usage("top needs one window for all; --window cannot be auto");
	measure_prepare(options, false);
	catch_stop_signals();
	deadline = deadline_in(options->duration_ms);
	ranking_start(&ranking, &options->settings, own.cgroups);
	if (screen_is_possible() && !own.batch && !options->format && !options->json &&
	    !own.iterations) {
		screen_open();
		top_screen(&ranking, order, own.filter ?: "", deadline);
		screen_close();
	} else {
		print_tables(&ranking, order, deadline, &options->printer);
	}
	ranking_stop(&ranking);
	return EXIT_SUCCESS;
}

const struct command command_top = {
	.name = "top",
	.usage = "",
	.summary = "Rank every process, or every cgroup, by its working set.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS PRINTING_FLAGS "duration",
	.fixed_window = true,
	.interval_ms = 1000,
	.window_ms = 3000,
	USUAL_SLOWDOWN,
	.run = run,
};
