// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "gate/job.h"

/* The kernel's counts of a process's pages lag by a little, and the module's do not. */
#define COUNTER_ERROR 0.02
#define MAPPING_COLUMNS "name wss_bytes footprint_bytes"

/* Return: the processes that have ended since the last call. */
static struct lives read_exits(struct job *job, struct source *source)
{
	AUTO_ROWS struct exits exits = source_exits(source);
	struct lives lives = {};

	vector_for_each(row, &exits) {
		struct life *life;

		if (row->number <= job->exits_read)
			continue;
		job->exits_lost += row->number - job->exits_read - 1;
		job->exits_read = row->number;
		life = vector_push(&lives.all);
		*life = (struct life){ row->start_us, row->end_us, row->private_bytes,
				       row->inherited_bytes,
				       row->shared_bytes - row->inherited_bytes };
		text_copy(life->command, sizeof(life->command), row->command);
	}
	return lives;
}

static void read_maps(struct job *job, struct source *source, uint64_t rss)
{
	struct maps maps;

	if (!throttle_begin(&job->reading_maps))
		return;
	maps = source_maps(source);
	throttle_end(&job->reading_maps, FOREGROUND_SHARE);
	rows_free(maps.count ? &job->maps : &maps);
	if (maps.count) {
		job->maps = maps;
		job->maps_rss = rss;
	}
}

static void read_unmapped(struct job *job, const struct session *session)
{
	const struct unmapped now = unmapped_since(&session->before, &session->observation->last);

	job->unmapped = (struct unmapped){ fmax(job->unmapped.tmpfs, now.tmpfs),
					   fmax(job->unmapped.kernel, now.kernel),
					   fmax(job->unmapped.doubtful, now.doubtful) };
	throttle_end(&job->reading_unmapped, BACKGROUND_SHARE);
}

/* Call this after each read of the session, and once more at its end. */
void job_step(struct job *job, const struct session *session, bool is_last)
{
	const struct sample *const last = &session->observation->last;
	const uint64_t rss = less(last->rss_bytes, last->hugetlb_bytes);
	const bool is_quiet = or_zero(last->exits_total) <= job->exits_read && !is_last;
	struct lives exits = is_quiet ? (struct lives){} : read_exits(job, session->source);
	AUTO_ROWS struct accounts accounts = source_accounts(session->source);

	tally_step(&job->tally, last, &accounts, &exits);
	free(exits.all.at);
	if (throttle_begin(&job->reading_unmapped) || is_last)
		read_unmapped(job, session);
	/* A sample counts a process that has just ended beside its successors, so it may be too high. */
	if (is_quiet && or_zero(last->exits_total) == job->exits_before) {
		job->quiet_peak = MAX(job->quiet_peak, rss);
		if (rss > job->maps_rss + job->maps_rss / 50)
			read_maps(job, session->source, rss);
	}
	job->exits_before = or_zero(last->exits_total);
}

static void add_command(struct footprint *footprint, const char *name, double bytes)
{
	if (bytes <= 0)
		return;
	table_add(&footprint->commands, name);
	table_add(&footprint->commands, NULL);
	table_add_number(&footprint->commands, bytes);
	footprint->bytes += bytes;
}

/* The commands add up to the whole. */
struct footprint job_footprint(struct job *job)
{
	struct footprint footprint = { job->tally.peak.bytes,
				       table_select(&job->tally.peak.commands, COMMAND_COLUMNS,
						    "footprint_bytes", SIZE_MAX) };
	AUTO_TABLE struct table unsorted = {};

	/* Only the samples know of processes that map different files under one name. */
	if ((double)job->quiet_peak > (1 + COUNTER_ERROR) * footprint.bytes)
		add_command(&footprint, "[other processes]",
			    (double)job->quiet_peak - footprint.bytes);
	add_command(&footprint, "[files in tmpfs]", job->unmapped.tmpfs);
	add_command(&footprint, "[kernel objects]", job->unmapped.kernel);
	unsorted = footprint.commands;
	footprint.commands = table_select(&unsorted, COMMAND_COLUMNS, "footprint_bytes", SIZE_MAX);
	return footprint;
}

static int by_name(const void *first, const void *second)
{
	const struct mapping *const a = first, *const b = second;

	return strcmp(a->name, b->name) ?: ORDER(a->pid, b->pid);
}

/* All mappings of one name. */
struct named {
	const char *name;
	double rss;
	double wss;
};

/*
 * Add up the mappings that have the name of *@row, and move *@row past them.  Processes share a
 * file's pages, so a file counts with the process that has the most of it.
 */
static struct named take_name(const struct maps *sorted, size_t *row)
{
	struct named most = { sorted->at[*row].name }, sum = {};

	for (uint64_t pid = 0; *row < sorted->count && text_is(sorted->at[*row].name, most.name);
	     ++*row) {
		if (*most.name == '/' && sorted->at[*row].pid != pid)
			sum = (struct named){};
		pid = sorted->at[*row].pid;
		sum.rss += sorted->at[*row].rss_bytes;
		sum.wss += fmax(sorted->at[*row].wss_bytes, 0);
		most.rss = fmax(most.rss, sum.rss);
		most.wss = fmax(most.wss, sum.wss);
	}
	return most;
}

/*
 * After a fork, an anonymous page is in the mappings of several processes.  Return: the factor
 * that makes the anonymous mappings fit into what the files leave of @total.
 */
static double anonymous_factor(double files, double anonymous, double total)
{
	return anonymous ? fmin(fmax(total - files, 0) / anonymous, 1) : 0;
}

static void add_mapping(struct table *table, struct named named, struct named *left)
{
	const double rss = fmin(floor(named.rss), left->rss),
		     wss = fmin(floor(named.wss), left->wss);

	if (rss <= 0 && wss <= 0)
		return;
	table_add(table, named.name);
	table_add_number(table, wss);
	table_add_number(table, rss);
	left->rss -= rss;
	left->wss -= wss;
}

/* By name, the largest first.  The two columns add up to @peak_wss and @footprint. */
struct table job_mappings(struct job *job, double footprint, double peak_wss)
{
	AUTO_TABLE struct table table = table_new(MAPPING_COLUMNS);
	struct named left = { "[gone before it could be named]", footprint, peak_wss };
	struct named files = {}, anonymous = {};
	VECTOR(struct named) all = {};
	double rss_factor, wss_factor;

	add_mapping(&table, (struct named){ "[files in tmpfs]", job->unmapped.tmpfs }, &left);
	add_mapping(&table, (struct named){ "[kernel objects]", job->unmapped.kernel }, &left);
	vector_sort(&job->maps, by_name);
	for (size_t row = 0; row < job->maps.count;) {
		const struct named named = take_name(&job->maps, &row);
		struct named *const sum = *named.name == '/' ? &files : &anonymous;

		*vector_push(&all) = named;
		sum->rss += named.rss;
		sum->wss += named.wss;
	}
	rss_factor = anonymous_factor(files.rss, anonymous.rss, left.rss);
	wss_factor = anonymous_factor(files.wss, anonymous.wss, left.wss);
	vector_for_each(named, &all) {
		if (*named->name != '/')
			*named = (struct named){ named->name, named->rss * rss_factor,
						 named->wss * wss_factor };
		add_mapping(&table, *named, &left);
	}
	add_mapping(&table, left, &left);
	free(all.at);
	return table_select(&table, MAPPING_COLUMNS, "footprint_bytes", SIZE_MAX);
}
