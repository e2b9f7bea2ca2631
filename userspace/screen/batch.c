// SPDX-License-Identifier: GPL-2.0
#include "base/wait.h"
#include "screen/batch.h"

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
void batch_run(const struct batch *batch, struct ranking *ranking, struct printer *printer)
{
	const struct settings *const settings = &ranking->fleet.settings;
	const uint64_t first = MIN(batch->deadline, deadline_in(settings->window_ms));

	for (uint64_t left = batch->iterations ?: UINT64_MAX; left && !stop_signal();) {
		if (!ranking_wait(ranking, -1))
			continue;
		ranking_update(ranking);
		if (ranking->updated_ms + settings->interval_ms / 2 <
		    (ranking->warming && ranking->known.count && !settings->cpu_clock ?
			     batch->deadline :
			     first))
			continue;
		ranking_select(ranking, batch->order, batch->filter);
		(printer->format == FORMAT_TABLE ? print_for_people : print_for_programs)(printer, ranking);
		left = ranking->updated_ms + settings->interval_ms / 2 >= batch->deadline ?
			       0 :
			       left - 1;
	}
}
