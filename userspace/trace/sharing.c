// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "trace/simulate/sharing.h"
#include "base/error.h"
#include "trace/analyses.h"

static void feed(struct reading *reading, size_t index)
{
	const struct stream *const stream = &reading->streams.at[index];
	struct program *const program = reading->context;

	if (reading->streams.count > 1)
		fail_usage("--share takes one page size, and no --split");
	vector_for_each(use, &stream->uses)
		*vector_push(&program->uses) = *use;
	program->items = keys_count(stream->keys);
}

static void add_rows(struct table *table, const struct program *programs, size_t most,
		     const struct sharing_settings *settings)
{
	for (size_t count = 1; count <= most; count++) {
		const struct sharing_outcome outcome = sharing_simulate(programs, count, settings);

		table_add_number(table, (double)count);
		table_add_number(table, (double)settings->memory);
		table_add(table, settings->load_control ? "on" : "off");
		table_add_number(table, (double)outcome.time);
		table_add_number(table, (double)outcome.misses);
		table_add_number(table,
				 round(1e4 * (double)outcome.busy / (double)outcome.time) / 100);
	}
}

void analyze_sharing(struct analyze_options *options)
{
	AUTO struct program *const programs = allocate(options->shared->count, sizeof(*programs));
	AUTO_TABLE struct table table =
		table_new("programs memory load_control time misses busy_percent");
	struct numbers memories;

	if (!options->at)
		fail_usage("--share needs the size of the memory, such as --at 1000");
	memories = parse_list("at", options->at);
	for (size_t i = 0; i < options->shared->count; i++) {
		struct reading reading = { .options = options,
					   .feed = feed,
					   .context = &programs[i] };

		reading_run(&reading, options->shared->arguments[i]);
		reading_free(&reading);
	}
	vector_for_each(memory, &memories.all)
		for (int control = 0; control < 2; control++)
			add_rows(&table, programs, options->shared->count,
				 &(struct sharing_settings){ (uint64_t)*memory, options->fault_time,
							     options->tau, control });
	show_results(options, &table);

	for (size_t i = 0; i < options->shared->count; i++)
		free(programs[i].uses.at);
	free(memories.all.at);
}
