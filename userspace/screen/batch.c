// SPDX-License-Identifier: GPL-2.0
#include "base/wait.h"
#include "screen/batch.h"

/* Programs get the time and the slowdown in each row, where people get a headline. */
static void print_round(struct printer *printer, const struct ranking *ranking)
{
	AUTO_TABLE struct table table = table_new("time_unix_ms " RANKING_COLUMNS
						  " slowdown_percent name " IDENTITY_COLUMNS
						  " source");
	AUTO_TABLE struct table brief = {};
	AUTO char *const headline = ranking_headline(ranking);
	const struct label now = label_exact((double)unix_ms());

	vector_for_each(target, &ranking->rows) {
		table_add(&table, now.text);
		ranking_add_cells(*target, &table, printer->format == FORMAT_TABLE);
		table_add_number(&table, ranking->slowdown_percent);
		table_add(&table, (*target)->title);
		ranking_add_identity(*target, &table);
		table_add(&table, source_names[ranking->fleet.settings.source]);
	}
	if (printer->format != FORMAT_TABLE) {
		print_table(printer, &table);
		return;
	}
	printf("%s%s  slowdown %s\n", printer->started ? "\n" : "", headline,
	       PERCENT(ranking->slowdown_percent));
	/* All rows have one time, so sorting by it keeps their order. */
	brief = table_select(&table, ranking->fleet.discover ? RANKING_COLUMNS : PROCESS_COLUMNS,
			     "time_unix_ms", SIZE_MAX);
	print_table(printer, &brief);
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
		print_round(printer, ranking);
		left = ranking->updated_ms + settings->interval_ms / 2 >= batch->deadline ?
			       0 :
			       left - 1;
	}
}
