// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "gate/job.h"

/* A quarter of what the module keeps. */
#define EXITS_BATCH 128
#define MAPPING_COLUMNS "name wss_bytes"

void job_read_exits(struct job *job, struct source *source)
{
	AUTO_ROWS struct exits exits = source_exits(source);

	vector_for_each(row, &exits) {
		struct life *life;

		if (row->number <= job->exits_read)
			continue;
		job->exits_lost += row->number - job->exits_read - 1;
		job->exits_read = row->number;
		life = vector_push(&job->lives.all);
		*life = (struct life){ row->start_us, row->end_us, row->private_bytes,
				       row->shared_bytes };
		text_copy(life->command, sizeof(life->command), row->command);
	}
}

static void read_maps(struct job *job, struct source *source, uint64_t wss)
{
	struct maps maps;

	if (!throttle_begin(&job->reading_maps))
		return;
	maps = source_maps(source);
	throttle_end(&job->reading_maps, FOREGROUND_SHARE);
	rows_free(maps.count ? &job->maps : &maps);
	if (maps.count) {
		job->maps = maps;
		job->maps_wss = wss;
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
			read_maps(job, session->source, wss);
	}
	job->exits_before = exits;
	if (exits >= job->exits_read + EXITS_BATCH)
		job_read_exits(job, session->source);
}

/* The samples stand in for processes that live on, or that map different files under one name. */
struct footprint job_footprint(struct job *job)
{
	struct footprint footprint = footprint_find(&job->lives);

	footprint.bytes = fmax(footprint.bytes, (double)job->quiet_peak);
	return footprint;
}

static int by_name(const void *first, const void *second)
{
	const struct mapping *const a = first, *const b = second;

	return strcmp(a->name, b->name) ?: ORDER(a->pid, b->pid);
}

/*
 * Add up the bytes in use of the mappings that have the name of *@row, and move *@row past them.
 * Processes share a file's pages, so a file counts with the process that uses the most of it.
 */
static double take_name(const struct maps *sorted, size_t *row)
{
	const char *const name = sorted->at[*row].name;
	double sum = 0, most = 0;

	for (uint64_t pid = 0; *row < sorted->count && text_is(sorted->at[*row].name, name);
	     ++*row) {
		if (*name == '/' && sorted->at[*row].pid != pid)
			sum = 0;
		pid = sorted->at[*row].pid;
		sum += sorted->at[*row].wss_bytes;
		most = fmax(most, sum);
	}
	return most;
}

/* By name, the largest first. */
struct table job_mappings(struct job *job, const struct observation *observation)
{
	AUTO_TABLE struct table named = table_new(MAPPING_COLUMNS);
	const uint64_t unnamed = less(observation->peak.peak_wss_bytes, job->maps_wss);

	vector_sort(&job->maps, by_name);
	for (size_t row = 0; row < job->maps.count;) {
		table_add(&named, job->maps.at[row].name);
		table_add_number(&named, take_name(&job->maps, &row));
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
	rows_free(&job->maps);
}
