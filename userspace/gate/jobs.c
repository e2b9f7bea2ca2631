// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "gate/jobs.h"

/* A process with less than this share of the largest of its name is a helper, and no job. */
#define LEAST_JOB_SHARE 0.25

static struct job_kind *kind_of(struct jobs *jobs, const struct holder *holder)
{
	vector_for_each(kind, &jobs->kinds)
		if (text_is(kind->command, holder->command))
			return kind;
	*vector_push(&jobs->kinds) = (struct job_kind){ .first = *holder };
	text_copy(vector_last(&jobs->kinds)->command, sizeof(holder->command), holder->command);
	return vector_last(&jobs->kinds);
}

static bool is_alive(const struct tally *now, const struct holder *holder)
{
	return tally_find(now, holder->pid) &&
	       tally_find(now, holder->pid)->serial == holder->serial;
}

static void sort_into_kinds(struct jobs *jobs, const struct tally *now)
{
	vector_for_each(kind, &jobs->kinds) {
		vector_for_each(job, &kind->running)
			if (!is_alive(now, job))
				*vector_push(&kind->peaks) = job->highest_own;
		kind->running.count = 0;
	}
	vector_for_each(holder, &now->holders) {
		struct job_kind *const kind = kind_of(jobs, holder);

		kind->files = fmax(kind->files, holder->files);
		if (holder->serial == kind->first.serial) {
			kind->first = *holder;
			continue;
		}
		*vector_push(&kind->running) = *holder;
		if (kind->first.serial && !is_alive(now, &kind->first)) {
			*vector_push(&kind->peaks) = kind->first.highest_own;
			kind->first.serial = 0;
		}
	}
}

/* Call this with each tally. */
void jobs_add(struct jobs *jobs, const struct tally *now)
{
	double rest = tally_footprint(now);
	AUTO char *counts = NULL;

	sort_into_kinds(jobs, now);
	vector_for_each(kind, &jobs->kinds) {
		double files = 0;

		if (kind->running.count < 2)
			continue;
		vector_for_each(job, &kind->running) {
			rest -= job->own;
			files = fmax(files, job->files);
		}
		rest -= files;
		text_append(&counts, "%zu %zu ", (size_t)(kind - jobs->kinds.at),
			    kind->running.count);
	}
	jobs->rests = jobs->rests ?: json_object();
	if (counts && (!json_object_get(jobs->rests, counts) ||
		       rest > json_real_value(json_object_get(jobs->rests, counts))))
		json_object_set_new(jobs->rests, counts, json_real(rest));
}

static int largest_first(const void *first, const void *second)
{
	return ORDER(*(const double *)second, *(const double *)first);
}

/* After the last tally.  Return: 0 if no two jobs of one kind ever ran at once. */
double jobs_worst_overlap(struct jobs *jobs)
{
	const char *counts;
	double worst = 0;
	json_t *rest;

	sort_into_kinds(jobs, &(struct tally){});
	vector_for_each(kind, &jobs->kinds)
		vector_sort(&kind->peaks, largest_first);
	json_object_foreach(jobs->rests, counts, rest) {
		double bytes = json_real_value(rest);

		for (char *at = (char *)counts; *at; at++) {
			const struct job_kind *const kind = &jobs->kinds.at[strtoul(at, &at, 10)];
			const size_t at_once = strtoul(at, &at, 10);

			bytes += kind->files;
			for (size_t i = 0; i < MIN(at_once, kind->peaks.count); i++)
				bytes += kind->peaks.at[i];
		}
		worst = fmax(worst, bytes);
	}
	return round(worst);
}

static int largest_row_first(const void *first, const void *second)
{
	return ORDER(((const struct exit_row *)second)->private_bytes,
		     ((const struct exit_row *)first)->private_bytes);
}

/* @rows: with the largest first.  Return: the largest peaks of the jobs named @command, as many as ran at once; or 0 if no two did. */
static double together(const struct exits *rows, const char *command)
{
	VECTOR(struct exit_row) jobs = {};
	size_t most = 0;
	double bytes = 0;

	vector_for_each(row, rows)
		if (text_is(row->command, command) &&
		    (!jobs.count || row->private_bytes >= LEAST_JOB_SHARE * jobs.at->private_bytes))
			*vector_push(&jobs) = *row;
	vector_for_each(job, &jobs) {
		size_t at_once = 0;

		vector_for_each(other, &jobs)
			at_once += other->start_us <= job->start_us &&
				   job->start_us < other->end_us;
		most = MAX(most, at_once);
	}
	for (size_t i = 0; most > 1 && i < most; i++)
		bytes += jobs.at[i].private_bytes;
	free(jobs.at);
	return bytes;
}

static bool is_one_of_many(const struct exits *rows, const char *command)
{
	size_t count = 0;

	vector_for_each(row, rows)
		count += text_is(row->command, command);
	return count > 1;
}

/*
 * The module's samples may miss that brief jobs ran at once, but its rows of exits show it.  Return: the worst overlap
 * of any kind of job that was there at the @largest moment, beside the processes of that moment which are no jobs.
 */
double jobs_worst_of_exits(const struct tally *largest, struct exits *rows)
{
	double jobs = 0, rest = largest->tmpfs;

	vector_sort(rows, largest_row_first);
	vector_for_each(holder, &largest->holders) {
		if (is_one_of_many(rows, holder->command))
			jobs = fmax(jobs, together(rows, holder->command) + holder->files);
		else
			rest += holder->own;
	}
	return round(jobs + rest);
}
