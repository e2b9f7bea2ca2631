// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <unistd.h>

#include "base/error.h"
#include "base/wait.h"
#include "cold/report.h"
#include "cold/profiler.h"
#include "cli/measure.h"
#include "host/child.h"
#include "cold/library.h"
#include "cold/hunt.h"

/* A look reads smaps.  It holds no process's mmap lock for more than this share of the time. */
#define LOCKED_SHARE 0.01

static volatile sig_atomic_t report_wanted;

static void want_report(int signal)
{
	report_wanted = true;
}

static void begin(struct session *session, const struct options *options, struct target target)
{
	measure_start(session, options, target);
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = want_report, .sa_flags = SA_RESTART },
		  NULL);
}

int cold_measure_target(struct options *options)
{
	struct session session = {};

	options->duration_ms = options->duration_ms ?: 2 * options->settings.window_ms;
	catch_stop_signals();
	begin(&session, options, target_resolve(options->arguments[0]));
	if (isatty(STDERR_FILENO))
		note("watching for %s; Ctrl-C ends it early", DURATION(options->duration_ms));
	session_read_table(&session, TABLE_MAPS);
	while (!session_is_over(&session) && !stop_signal()) {
		if (source_wait(session.source, -1))
			session_read(&session);
		if (report_wanted && session.observation->count) {
			report_wanted = false;
			session_read_table(&session, TABLE_MAPS);
			cold_report_mappings(options, session.observation, true);
		}
	}
	if (session.observation->last.state == EXITED || !session.observation->count)
		fail("%s ended before it was measured; for a command that ends, use wsest cold -- COMMAND",
		     options->arguments[0]);
	session_read_table(&session, TABLE_MAPS);
	session_end(&session);
	cold_report_mappings(options, session.observation, true);
	session_free(&session);
	return EXIT_SUCCESS;
}

/**
 * struct hunt - a command that runs with the library
 * @session: its tree of processes
 * @child: the first of them
 * @profiler: their stacks
 * @obstacle: why they have none, or NULL
 * @all_frames: the report is to fold no frames
 * @looking: throttles the looks into the processes
 */
struct hunt {
	struct session session;
	struct child child;
	struct profiler profiler;
	const char *obstacle;
	bool all_frames;
	struct throttle looking;
};

static bool has_stacks(const struct hunt *hunt)
{
	return hunt->profiler.samplings & ((1U << STOPPED_NOT_GLIBC) - 1) &&
	       hunt->profiler.profile.past_count;
}

static void look(struct hunt *hunt, bool wanted)
{
	if (!throttle_begin(&hunt->looking) && !wanted)
		return;
	if (!hunt->obstacle)
		profiler_look(&hunt->profiler, hunt->session.source,
			      &hunt->session.observation->last, wanted);
	if (!has_stacks(hunt))
		session_read_table(&hunt->session, TABLE_MAPS);
	throttle_end(&hunt->looking, FOREGROUND_SHARE);
	hunt->looking.ready_ms =
		fmax(hunt->looking.ready_ms,
		     hunt->looking.began_ms + hunt->profiler.locked_ms / LOCKED_SHARE);
}

static void report(const struct hunt *hunt, const struct options *options)
{
	for (enum sampling each = 0; each <= STOPPED_SANDBOX; each++)
		if (hunt->profiler.samplings >> each & 1 && preload_explain(each))
			note("%s", preload_explain(each));
	if (hunt->profiler.dropped)
		note("warning: the library ran out of room, so the figures are too low");
	if (has_stacks(hunt)) {
		cold_report_stacks(options, hunt->session.observation, &hunt->profiler,
				   hunt->all_frames);
		return;
	}
	if (!hunt->session.observation->maps.count) {
		note("%s ended before its first sample; give a shorter --interval",
		     options->arguments[0]);
		return;
	}
	note("there are mappings and no call stacks: %s",
	     hunt->obstacle ?: "no allocation was sampled");
	cold_report_mappings(options, hunt->session.observation, false);
}

/* Return: the status to exit with. */
int cold_measure_command(struct options *options, bool as_root, bool all_frames)
{
	struct hunt hunt = { .session.from_start = true, .all_frames = all_frames };
	struct session *const session = &hunt.session;
	const struct sample *last;

	preload_arrange();
	child_start(&hunt.child, options->arguments, !as_root);
	if (hunt.child.ended)
		return hunt.child.status;
	hunt.obstacle = hunt.child.gate < 0 ? preload_check(hunt.child.pid) : NULL;
	/* With a file for the report, standard output is the command's alone. */
	if (options->output && options->printer.format == FORMAT_TABLE)
		dup2(STDERR_FILENO, STDOUT_FILENO);
	begin(session, options, target_of_process(hunt.child.pid, true));
	last = &session->observation->last;
	child_release(&hunt.child);

	while (!session_is_over(session)) {
		const bool sampled = source_wait(session->source, -1),
			   wanted = sampled && report_wanted;

		child_has_ended(&hunt.child, false);
		if (!sampled)
			continue;
		session_read(session);
		if (last->state != EXITED)
			look(&hunt, wanted || session_is_over(session));
		if (wanted) {
			report_wanted = false;
			report(&hunt, options);
		}
	}
	session_end(session);
	report(&hunt, options);
	if (!child_has_ended(&hunt.child, last->state == EXITED))
		note("%s goes on, as process %d", options->arguments[0], hunt.child.pid);
	profiler_free(&hunt.profiler);
	session_free(session);
	return hunt.child.status;
}
