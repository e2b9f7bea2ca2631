// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <unistd.h>

#include "base/error.h"
#include "base/wait.h"
#include "cmd/cold_report.h"
#include "cmd/commands.h"
#include "live/profiler.h"
#include "live/session.h"
#include "system/child.h"
#include "system/module.h"
#include "system/preload.h"

/* Looking into the processes takes at most one part in so many of the time. */
#define LOOK_SHARE 10

static struct {
	bool as_root;
} own;

static const struct flag flags[] = {
	{ "as-root", 0, FLAG_SWITCH, &own.as_root, NULL,
	  "under sudo, do not go back to the calling user" },
	{},
};

static volatile sig_atomic_t report_wanted;

static void want_report(int signal)
{
	report_wanted = true;
}

static void read_mappings(struct session *session)
{
	observation_take_table(session->observation, "maps",
			       tracker_table(&session->tracker, TABLE_MAPS));
}

static void begin(struct session *session, const struct options *options, struct target target)
{
	session->duration_ms = options->duration_ms;
	tracker_start(&session->tracker, target, &options->settings);
	session_begin(session);
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = want_report, .sa_flags = SA_RESTART },
		  NULL);
}

static int measure_target(struct options *options)
{
	struct session session = {};

	options->duration_ms = options->duration_ms ?: 2 * options->settings.window_ms;
	catch_stop_signals();
	begin(&session, options, target_resolve(options->arguments[0]));
	if (isatty(STDERR_FILENO))
		note("watching for %s; Ctrl-C ends it early", DURATION(options->duration_ms));
	read_mappings(&session);
	while (!session_is_over(&session) && !stop_signal()) {
		if (tracker_wait(&session.tracker, -1))
			session_read(&session);
		if (report_wanted && session.observation->count) {
			report_wanted = false;
			read_mappings(&session);
			cold_report_mappings(options, session.observation, true);
		}
	}
	if (session.observation->last.state == EXITED || !session.observation->count)
		fail("%s ended before it was measured; for a command that ends, use wsest cold -- COMMAND",
		     options->arguments[0]);
	read_mappings(&session);
	session_end(&session);
	cold_report_mappings(options, session.observation, true);
	observation_free(session.observation);
	return EXIT_SUCCESS;
}

/**
 * struct hunt - a command that runs with the library
 * @session: its tree of processes
 * @child: the first of them
 * @profiler: their stacks
 * @obstacle: why they have none, or NULL
 * @rested_ms: until when another look would cost too much
 */
struct hunt {
	struct session session;
	struct child child;
	struct profiler profiler;
	const char *obstacle;
	uint64_t rested_ms;
};

static void look(struct hunt *hunt, bool wanted)
{
	const uint64_t start = monotonic_ms();

	if (start < hunt->rested_ms && !wanted)
		return;
	if (!hunt->obstacle)
		profiler_look(&hunt->profiler, &hunt->session.tracker,
			      &hunt->session.observation->last, wanted);
	if (!hunt->profiler.live)
		read_mappings(&hunt->session);
	/* Reading debug information is slow, but only once. */
	hunt->rested_ms = start + MIN((monotonic_ms() - start) * LOOK_SHARE,
				      hunt->session.observation->last.window_ms);
}

static void report(const struct hunt *hunt, const struct options *options)
{
	for (enum sampling each = 0; each <= STOPPED_SANDBOX; each++)
		if (hunt->profiler.samplings >> each & 1 && preload_explain(each))
			note("%s", preload_explain(each));
	if (hunt->profiler.dropped)
		note("warning: the library ran out of room, so the figures are too low");
	if (hunt->profiler.live) {
		cold_report_stacks(options, hunt->session.observation, &hunt->profiler.profile);
		return;
	}
	if (!hunt->session.observation->maps.rows) {
		note("%s ended before its first sample; give a shorter --interval",
		     options->arguments[0]);
		return;
	}
	note("there are mappings and no call stacks: %s",
	     hunt->obstacle ?:
		     "no allocation was sampled");
	cold_report_mappings(options, hunt->session.observation, false);
}

/* A program frees much as it exits, so the report at its end is of the last look before that. */
static int measure_command(struct options *options)
{
	struct hunt hunt = {};
	struct session *const session = &hunt.session;
	const struct sample *last;

	preload_arrange();
	child_start(&hunt.child, options->arguments, !own.as_root);
	if (hunt.child.ended)
		return hunt.child.status;
	hunt.obstacle = hunt.child.gate < 0 ? preload_check(hunt.child.pid) : NULL;
	begin(session, options, target_of_process(hunt.child.pid, true));
	last = &session->observation->last;
	child_release(&hunt.child);

	while (!session_is_over(session)) {
		const bool sampled = tracker_wait(&session->tracker, -1),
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
	observation_free(session->observation);
	return hunt.child.status;
}

static int run(struct options *options)
{
	const bool command = options->after_dashes;

	if (command ? options->after_dashes != options->count : options->count > 1)
		fail_usage("give one target, or -- and then a command");
	if (options->auto_window)
		fail_usage("cold needs to be told what cold is; --window cannot be auto");
	if (command)
		options_refuse(
			"slowdown,clock",
			"is for a target; sampled objects are followed exactly, on the wall clock");
	else
		options_refuse("as-root", "is for a command");
	if (command)
		options->settings.slowdown_percent = 0;
	if (!options->interval_ms)
		options->settings.interval_ms =
			MAX(MIN(options->settings.interval_ms, options->settings.window_ms / 5),
			    MIN_INTERVAL_MS);
	cold_check_output(options, command);
	module_require();
	return command ? measure_command(options) : measure_target(options);
}

const struct command command_cold = {
	.name = "cold",
	.usage = "TARGET | -- COMMAND [ARGUMENT...]",
	.summary = "Say which mappings, or which code, hold memory that is not used.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS PRINTING_FLAGS "pid,duration,output",
	.formats = "table,csv,json,folded,pprof",
	.least = 1,
	.most = ANY_NUMBER,
	.failure_status = EXIT_OWN_FAILURE,
	.interval_ms = 1000,
	.window_ms = 10000,
	USUAL_SLOWDOWN,
	.run = run,
};
