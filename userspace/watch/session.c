// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "base/error.h"
#include "base/wait.h"
#include "host/process.h"
#include "watch/session.h"
#include "host/mounts.h"
#include "host/swap.h"

/*
 * The tables that a session keeps.  Each is read less often as the watch gets older: the time
 * between two reads is 1 / @spacing of its age, within the two limits.
 */
static const struct schedule {
	enum table_kind kind;
	enum detail detail;
	double spacing;
	double least_ms;
	double most_ms;
} schedules[] = {
	{ TABLE_HEAT, FOR_REPORT, 100, 500, 120000 }, { TABLE_CURVE, FOR_ADVICE, 8, 1000, 600000 },
	{ TABLE_AGES, FOR_ADVICE, 8, 1000, 600000 },  { TABLE_MRC, FOR_ADVICE, 8, 1000, 600000 },
	{ TABLE_MAPS, FOR_ADVICE, 8, 200, 600000 },
};

/* session_end() closes @source. */
void session_begin(struct session *session, struct source *source)
{
	session->source = source;
	session->observation = observation_new(source->target.name);
	session->observation->page_bytes = (double)source->page_bytes;
	session->observation->readahead_bytes = mounts_readahead_bytes();
	if (session->detail >= FOR_ADVICE) {
		session->observation->swap_bytes = (double)swap_usable_bytes(&source->target);
		session->observation->unwatched = target_name_unwatched(&source->target);
	}
	session->observation->from_start = session->command;
	accountant_start(&session->accountant, session->command);
	session->accountant.follows_reads = session->detail >= FOR_ADVICE;
	session->accountant.probes_share = session->probes_share;
	if (session->split_huge)
		session->splitting = splitting_start();
}

static void deliver(struct session *session, const struct sample *sample)
{
	observation_add(session->observation, sample);
	if (session->recorder)
		recorder_add_sample(session->recorder, sample);
	if (session->each)
		session->each(sample, session->context);
}

/* Fetch the samples that came while the tool was held up. */
static void catch_up(struct session *session, const struct sample *now)
{
	const struct history history = session->source->ops->history(session->source);

	vector_for_each(old, &history.samples) {
		struct sample sample = *now;

		if (old->samples <= session->observation->last.samples ||
		    old->samples >= now->samples || session_is_over(session))
			continue;
		memcpy(sample.numbers, old->numbers, sizeof(sample.numbers));
		sample.interval_ms = now->interval_ms;
		sample.time_unix_ms = now->time_unix_ms - (now->time_ms - sample.time_ms);
		sample.state = fmin(sample.time_ms, sample_clock_ms(now)) < sample.window_ms ?
				       WARMING :
				       LIVE;
		deliver(session, &sample);
	}
	free(history.samples.at);
}

static void add_account(struct session *session, struct sample *sample)
{
	accountant_add(&session->accountant, session->source, sample, session->occasional);
	sample->heap_bound_bytes = (double)session->heap.bytes ?: NAN;
	sample->heap_percent = (double)session->heap.percent ?: NAN;
}

/* Read once for each garbage-collected process. */
static void read_heap_settings(struct session *session)
{
	const struct runtime *const runtime = &session->observation->runtime;
	AUTO char *const pid = format("%" PRIu64, runtime->pid);
	AUTO char *arguments = NULL;
	AUTO char *environment = NULL;

	if (!runtime->pid || runtime->pid == session->runtime_pid)
		return;
	session->runtime_pid = runtime->pid;
	arguments = process_strings(pid, "cmdline");
	environment = process_strings(pid, "environ");
	session->heap = runtime_read_setting(runtime, arguments ?: "", environment ?: "");
	session->observation->peak.heap_bound_bytes = (double)session->heap.bytes;
	session->observation->peak.heap_percent = (double)session->heap.percent;
}

static void keep_table(struct session *session, enum table_kind kind, bool last)
{
	const struct rows rows = source_table(session->source, kind);

	if (session->splitting)
		splitting_restore_table(session->splitting, kind, rows);
	if (session->recorder)
		recorder_add_table(session->recorder, kind, &rows, last);
	observation_take_table(session->observation, kind, rows);
}

/* Read a table into the observation now, whatever its schedule. */
void session_read_table(struct session *session, enum table_kind kind)
{
	keep_table(session, kind, false);
}

static void keep_tables(struct session *session, bool last)
{
	const double now = session->observation->last.time_ms;

	for (const struct schedule *each = schedules; each < schedules + ARRAY_SIZE(schedules);
	     each++) {
		struct throttle *const throttle = &session->throttles[each->kind];
		/* The owner of an occasional session throttles it as a whole. */
		const bool due = (throttle_begin(throttle) || session->occasional) &&
				 now >= session->due_ms[each->kind];

		if (session->detail < each->detail || !(due || last))
			continue;
		keep_table(session, each->kind, last);
		throttle_end(throttle, BACKGROUND_SHARE);
		session->due_ms[each->kind] =
			now + fmin(fmax(now / each->spacing, each->least_ms), each->most_ms);
	}
	read_heap_settings(session);
}

/* Take in whatever is new.  Return: whether there was anything. */
bool session_read(struct session *session)
{
	const struct sample *const last = &session->observation->last;
	struct sample sample;

	if (!source_sample(session->source, &sample) ||
	    (sample.samples == last->samples &&
	     (sample.state == EXITED) == (last->state == EXITED)))
		return false;
	if (sample.samples > last->samples + 1 && !session->occasional &&
	    session->source->ops->history)
		catch_up(session, &sample);
	if (session_is_over(session))
		return true;
	if (session->detail >= WITH_ACCOUNTS)
		add_account(session, &sample);
	source_follow(session->source, &sample);
	if (session->splitting)
		splitting_step(session->splitting, session->source, &sample);
	deliver(session, &sample);
	if (!session_is_over(session))
		keep_tables(session, false);
	return true;
}

/* Take in the latest sample, new or not, with the kernel's accounts as they are now.  Return: false if there is none. */
bool session_read_accounts(struct session *session)
{
	struct sample sample;

	if (!source_sample(session->source, &sample) || !sample.samples || !sample.processes)
		return false;
	add_account(session, &sample);
	deliver(session, &sample);
	keep_table(session, TABLE_MAPS, false);
	read_heap_settings(session);
	return true;
}

bool session_is_over(const struct session *session)
{
	const struct sample *const last = &session->observation->last;

	return !session->source || last->state == EXITED ||
	       (session->recorder && session->recorder->error) ||
	       (session->duration_ms && last->time_ms >= (double)session->duration_ms);
}

/*
 * Do as source_wait() does, for the last of @count sessions that is not over.
 * Meanwhile, keep looking for the files that their targets read.
 */
bool session_wait(struct session *sessions, size_t count, int other_fd)
{
	for (;;) {
		struct source *source = NULL;
		uint64_t deadline = FOREVER;

		for (struct session *session = sessions; session < sessions + count; session++) {
			uint64_t look_ms;

			if (session_is_over(session))
				continue;
			source = session->source;
			look_ms = accountant_look(&session->accountant);
			deadline = MIN(deadline, look_ms);
		}
		if (source && source_wait(source, other_fd, deadline))
			return true;
		if (monotonic_ms() < deadline)
			return false;
	}
}

/* Watch until the session is over, or the user asks to stop. */
void session_run(struct session *session)
{
	while (!session_is_over(session) && !stop_signal())
		if (session_wait(session, 1, -1))
			session_read(session);
}

/* Stop measuring; the observation stays.  Return: false, having said why, if the recording failed. */
bool session_end(struct session *session)
{
	if (session->observation->count)
		keep_tables(session, true);
	source_close(session->source);
	session->source = NULL;
	if (session->splitting)
		splitting_stop(session->splitting);
	return !session->recorder || recorder_close(session->recorder);
}

void session_free(struct session *session)
{
	if (session->observation)
		observation_free(session->observation);
	accountant_free(&session->accountant);
	free(session->recorder);
}

/*
 * Take in a whole recording, and close @lines.  The observation is NULL if nothing in it can be
 * used.  Return: what was amiss, or NULL.
 */
char *session_try_replay(struct session *session, struct lines *lines)
{
	struct sample sample;
	char *problem;
	bool fatal;

	session->observation = observation_new("");
	session->source = recording_open(lines, session->observation);
	while (source_sample(session->source, &sample)) {
		deliver(session, &sample);
		for (size_t i = 0; i < ARRAY_SIZE(schedules); i++)
			session_read_table(session, schedules[i].kind);
	}
	problem = recording_problem(session->source, &fatal);
	source_close(session->source);
	session->source = NULL;
	if (fatal) {
		observation_free(session->observation);
		session->observation = NULL;
	}
	return problem;
}

/* The same, but it fails if nothing can be used, and warns if a part cannot. */
void session_replay(struct session *session, struct lines *lines, const char *path)
{
	AUTO char *const problem = session_try_replay(session, lines);

	if (!session->observation)
		fail("cannot read %s: %s", path, problem);
	if (problem)
		note("%s: warning: %s; its %" PRIu64 " whole samples are used", path, problem,
		     session->observation->count);
}
