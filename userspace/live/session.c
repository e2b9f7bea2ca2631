// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "analysis/runtime.h"
#include "base/text.h"
#include "base/wait.h"
#include "live/session.h"
#include "system/account.h"
#include "system/module.h"
#include "system/process.h"

#define ACCOUNT_PERIOD_MS 250

/* Once @session->tracker has been started. */
void session_begin(struct session *session)
{
	session->observation = observation_new(session->tracker.target.name);
	session->observation->page_bytes = module_stats().page_bytes ?:
						   session->observation->page_bytes;
	if (session->details)
		session->observation->swap_bytes = account_swap_bytes(&session->tracker.target);
	session->observation->from_start = session->from_start;
	sample_clear(&session->account);
	if (session->split_huge)
		session->splitting = splitting_start();
}

/* @output may be NULL. */
void session_record(struct session *session, struct outfile *output)
{
	if (output)
		recorder_open(&session->recorder, output, session->observation);
}

static void deliver(struct session *session, const struct sample *sample)
{
	observation_add(session->observation, sample);
	if (session->recorder.path)
		recorder_add_sample(&session->recorder, sample);
	if (session->each)
		session->each(sample, session->context);
}

/* Samples that came while we were held up.  The history has only their main figures. */
static void catch_up(struct session *session, const struct sample *now)
{
	AUTO_TABLE struct table history = tracker_table(&session->tracker, TABLE_HISTORY);

	for (size_t row = 0; row < history.rows && !session_is_over(session); row++) {
		struct sample sample = *now;

		memset(sample.numbers, 0xff, sizeof(sample.numbers));
		for (size_t column = 0; column < history.columns; column++) {
			const char *const key = history.cells.at[column];
			const int field = sample_field(text_is(key, "sample") ? "samples" : key);

			if (field >= 0 && field < SAMPLE_NUMBERS)
				sample.numbers[field] = (uint64_t)table_number(&history, row, key);
		}
		if (sample.samples <= or_zero(session->observation->last.samples) ||
		    sample.samples >= now->samples)
			continue;
		sample.interval_ms = now->interval_ms;
		sample.time_unix_ms = now->time_unix_ms - (now->time_ms - sample.time_ms);
		sample.state = MIN(sample.time_ms, sample_clock_ms(now)) < sample.window_ms ?
				       WARMING :
				       LIVE;
		deliver(session, &sample);
	}
}

/* A large group's accounts take long to read, so they are read less often. */
static void add_account(struct session *session, struct sample *sample)
{
	const uint64_t start = monotonic_ms();
	/* It may have been OOM-killed, and its cgroup is about to be removed. */
	const bool emptied = !sample->processes && session->account.processes;

	if ((start >= session->account_due_ms || emptied) && sample->state != EXITED) {
		session->account = *sample;
		account_read(&session->tracker, &session->account);
		session->account_due_ms = MAX(start + ACCOUNT_PERIOD_MS, rested_at(start));
	}
#define COPY(key) sample->key = session->account.key;
	ACCOUNT_FIELDS(COPY)
	LIMIT_FIELDS(COPY)
	sample->heap_bound_bytes = session->heap_bound ?: UNKNOWN;
}

/* Once for each such process.  An argument wins over the environment. */
static void read_heap_bound(struct session *session)
{
	const struct runtime runtime = runtime_find(&session->observation->maps);
	AUTO char *const pid = format("%" PRIu64, runtime.pid);
	AUTO char *arguments = NULL;
	AUTO char *environment = NULL;

	if (!runtime.name || runtime.pid == session->runtime_pid)
		return;
	session->runtime_pid = runtime.pid;
	arguments = process_strings(pid, "cmdline");
	environment = process_strings(pid, "environ");
	session->heap_bound = runtime_bound_in(arguments ?: "") ?:
								  runtime_bound_in(environment ?: "");
}

/* @name is the table's in observations and recordings. */
static void keep_table(struct session *session, const char *name, enum tracker_table which)
{
	struct table table = tracker_table(&session->tracker, which);

	if (session->recorder.path && table.rows)
		recorder_add_table(&session->recorder, name, &table);
	observation_take_table(session->observation, name, table);
}

/* A table by address is as long as the target is large, so a long one is read less often. */
static void keep_long_table(struct session *session, const char *name, enum tracker_table which,
			    uint64_t *rested_ms, bool last)
{
	const uint64_t start = monotonic_ms();

	if (start < *rested_ms && !last)
		return;
	keep_table(session, name, which);
	*rested_ms = rested_at(start);
}

/* The longer the watch, the less often: a day's tables take less room than its samples. */
static void keep_tables(struct session *session, bool last)
{
	const uint64_t now = or_zero(session->observation->last.time_ms);

	if (last || now >= session->heat_due_ms) {
		keep_long_table(session, "heat", TABLE_HEAT, &session->heat_rested_ms, last);
		session->heat_due_ms = now + MIN(MAX(now / 100, 500), 120000);
	}
	if (last || now >= session->curves_due_ms) {
		keep_table(session, "curve", TABLE_CURVE);
		keep_table(session, "ages", TABLE_AGES);
		keep_table(session, "mrc", TABLE_MRC);
		keep_long_table(session, "maps", TABLE_MAPS, &session->maps_rested_ms, last);
		read_heap_bound(session);
		session->curves_due_ms = now + MIN(MAX(now / 8, 1000), 600000);
	}
}

/* Take in whatever is new. */
void session_read(struct session *session)
{
	const struct sample *const last = &session->observation->last;
	struct sample sample;

	tracker_status(&session->tracker, &sample);
	if (sample.samples == or_zero(last->samples) &&
	    (sample.state == EXITED) == (last->state == EXITED))
		return;
	if (sample.samples > or_zero(last->samples) + 1)
		catch_up(session, &sample);
	if (session_is_over(session))
		return;
	if (session->details)
		add_account(session, &sample);
	tracker_follow(&session->tracker, &sample);
	if (session->splitting)
		splitting_step(session->splitting, &session->tracker, &sample);
	deliver(session, &sample);
	if (session->details && !session_is_over(session))
		keep_tables(session, false);
}

bool session_is_over(const struct session *session)
{
	const struct sample *const last = &session->observation->last;

	return last->state == EXITED || session->recorder.error ||
	       (session->duration_ms && or_zero(last->time_ms) >= session->duration_ms);
}

void session_run(struct session *session)
{
	while (!session_is_over(session) && !stop_signal())
		if (tracker_wait(&session->tracker, -1))
			session_read(session);
}

/* The observation stays.  Return: false, having said why, if the recording failed. */
bool session_end(struct session *session)
{
	if (session->details && session->observation->count)
		keep_tables(session, true);
	tracker_stop(&session->tracker);
	if (session->splitting)
		splitting_stop(session->splitting);
	return !session->recorder.path || recorder_close(&session->recorder);
}
