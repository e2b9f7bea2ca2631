// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "base/wait.h"
#include "live/job.h"

/* A quarter of what the module keeps. */
#define EXITS_BATCH 128
#define MAPPING_COLUMNS "name wss_bytes"
/* Reading the mappings takes at most one part in so many of the time. */
#define MAPS_SHARE 10

void job_read_exits(struct job *job, const struct tracker *tracker)
{
	AUTO_TABLE struct table exits = tracker_table(tracker, TABLE_EXITS);

	for (size_t row = 0; row < exits.rows; row++) {
		const uint64_t number = (uint64_t)table_number(&exits, row, "number");
		struct life *life;

		if (number <= job->exits_read)
			continue;
		job->exits_lost += number - job->exits_read - 1;
		job->exits_read = number;
		life = vector_push(&job->lives.all);
		*life = (struct life){ table_number(&exits, row, "start_us"),
				       table_number(&exits, row, "end_us"),
				       table_number(&exits, row, "private_bytes"),
				       table_number(&exits, row, "shared_bytes") };
		text_copy(life->command, sizeof(life->command), table_text(&exits, row, "command"));
	}
}

static void read_maps(struct job *job, const struct tracker *tracker, uint64_t wss)
{
	const uint64_t start = monotonic_ms();
	struct table maps;

	if (start < job->maps_rested_ms)
		return;
	maps = tracker_table(tracker, TABLE_MAPS);
	job->maps_rested_ms = start + (monotonic_ms() - start) * MAPS_SHARE;
	if (maps.rows) {
		table_free(&job->maps);
		job->maps = maps;
		job->maps_wss = wss;
	} else {
		table_free(&maps);
	}
}

/* After each read of the session. */
void job_step(struct job *job, const struct session *session)
{
	const struct sample *const last = &session->observation->last;
	const uint64_t exits = or_zero(last->exits_total), wss = or_zero(last->wss_bytes);

	/* A process that has ended counts once more, beside those that came after it. */
	if (exits == job->exits_before) {
		job->quiet_peak = MAX(job->quiet_peak, wss);
		if (wss > job->maps_wss + job->maps_wss / 50)
			read_maps(job, &session->tracker, wss);
	}
	job->exits_before = exits;
	if (exits >= job->exits_read + EXITS_BATCH)
		job_read_exits(job, &session->tracker);
}

/* The samples stand in for processes that live on, or that map different files under one name. */
struct footprint job_footprint(struct job *job)
{
	struct footprint footprint = footprint_find(&job->lives);

	footprint.bytes = fmax(footprint.bytes, (double)job->quiet_peak);
	return footprint;
}

/* The bytes in use of the rows from *@row on that have its name: of a file, in any one process. */
static double take_name(const struct table *sorted, size_t *row)
{
	const char *const name = table_text(sorted, *row, "name");
	double sum = 0, most = 0, pid = -1;

	for (; *row < sorted->rows && text_is(table_text(sorted, *row, "name"), name); ++*row) {
		if (*name == '/' && table_number(sorted, *row, "pid") != pid)
			sum = 0;
		pid = table_number(sorted, *row, "pid");
		sum += table_number(sorted, *row, "wss_bytes");
		most = fmax(most, sum);
	}
	return most;
}

/* By name, the largest first. */
struct table job_mappings(const struct job *job, const struct observation *observation)
{
	AUTO_TABLE struct table sorted =
		table_select(&job->maps, "name pid wss_bytes", "name", SIZE_MAX);
	AUTO_TABLE struct table named = table_new(MAPPING_COLUMNS);
	const uint64_t unnamed = less(observation->peak.peak_wss_bytes, job->maps_wss);

	for (size_t row = 0; row < sorted.rows;) {
		table_add(&named, table_text(&sorted, row, "name"));
		table_add_number(&named, take_name(&sorted, &row));
	}
	if (unnamed > job->maps_wss / 20) {
		table_add(&named, "[gone before it could be named]");
		table_add_number(&named, (double)unnamed);
	}
	return table_select(&named, MAPPING_COLUMNS, "wss_bytes", SIZE_MAX);
}

void job_free(struct job *job)
{
	free(job->lives.all.at);
	table_free(&job->maps);
}
