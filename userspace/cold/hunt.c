// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <unistd.h>

#include "base/error.h"
#include "base/wait.h"
#include "cold/report.h"
#include "cold/profiler.h"
#include "cli/measure.h"
#include "cli/wrap.h"
#include "cold/library.h"
#include "cold/hunt.h"

/* A look reads smaps.  It holds no process's mmap lock for more than this share of the time. */
#define LOCKED_SHARE 0.02

/* The interval is this part of the watch so far, within its limits. */
#define SAMPLES_SO_FAR 20
#define FIRST_INTERVAL_MS 25

static volatile sig_atomic_t report_wanted;

static void want_report(int signal)
{
	report_wanted = true;
}

int cold_measure_target(struct options *options)
{
	struct session session = {};

	options->duration_ms = options->duration_ms ?: 2 * options->settings.window_ms;
	catch_stop_signals();
	measure_start(&session, options, target_resolve(options->arguments[0]));
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = want_report, .sa_flags = SA_RESTART },
		  NULL);
	if (isatty(STDERR_FILENO))
		note("watching for %s; Ctrl-C ends it early", DURATION(options->duration_ms));
	while (!session_is_over(&session) && !stop_signal()) {
		if (session_wait(&session, 1, -1))
			session_read(&session);
		/* Growth is since this first table. */
		if (!session.observation->maps.count && session.observation->count)
			session_read_table(&session, TABLE_MAPS);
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
 * @wrap: the command and its watch
 * @profiler: the stacks of its processes
 * @obstacle: why they have none, or NULL
 * @all_frames: the report is to fold no frames
 * @longest_interval_ms: the interval grows up to this
 * @looking: throttles the looks into the processes
 */
struct hunt {
	struct wrap wrap;
	struct profiler profiler;
	const char *obstacle;
	bool all_frames;
	uint64_t longest_interval_ms;
	struct throttle looking;
};

static bool has_stacks(const struct hunt *hunt)
{
	return profiler_has_stacks(&hunt->profiler) && hunt->profiler.profile.past_count;
}

static void look(struct hunt *hunt, bool wanted)
{
	if (!throttle_begin(&hunt->looking) && !wanted)
		return;
	if (!hunt->obstacle)
		profiler_look(&hunt->profiler, hunt->wrap.session.source,
			      &hunt->wrap.session.observation->last, wanted);
	if (!has_stacks(hunt))
		session_read_table(&hunt->wrap.session, TABLE_MAPS);
	throttle_end(&hunt->looking, FOREGROUND_SHARE);
	hunt->looking.ready_ms =
		fmax(hunt->looking.ready_ms,
		     hunt->looking.began_ms + hunt->profiler.locked_ms / LOCKED_SHARE);
}

/* The samples come often at first, so that a short run has some.  The module's window is set from here. */
static void keep_pace(struct hunt *hunt, const struct options *options)
{
	struct session *const session = &hunt->wrap.session;
	const struct sample *const last = &session->observation->last;
	const double window_ms = settings_window_at(&options->settings, last->time_ms);
	const double interval_ms = fmin(fmax(last->time_ms / SAMPLES_SO_FAR, FIRST_INTERVAL_MS),
					(double)hunt->longest_interval_ms);

	if (last->source == SOURCE_MODULE && window_ms > last->window_ms)
		source_control(session->source, SET_WINDOW, (uint64_t)window_ms);
	if (!options->interval_ms &&
	    interval_ms >= fmin(1.5 * last->interval_ms, (double)hunt->longest_interval_ms) &&
	    interval_ms > last->interval_ms)
		source_control(session->source, SET_INTERVAL, (uint64_t)interval_ms);
}

static void report(const struct hunt *hunt, const struct options *options)
{
	const struct observation *const observation = hunt->wrap.session.observation;
	const struct relay *const relay = &hunt->wrap.child->relay;

	profiler_tell_limits(&hunt->profiler);
	if (has_stacks(hunt)) {
		cold_report_stacks(options, observation, &hunt->profiler, hunt->all_frames,
				   fmax(observation->peak.rss_bytes,
					relay->has_ended ? (double)relay->usage.ru_maxrss * KIB :
							   0));
		return;
	}
	if (!observation->maps.count) {
		note("%s ended too soon to tell what it holds", options->arguments[0]);
		return;
	}
	note("there are mappings and no call stacks: %s",
	     hunt->obstacle ?: "no allocation was sampled");
	cold_report_mappings(options, observation, false);
}

/* Return: the status to exit with. */
int cold_measure_command(struct options *options, bool as_root, bool all_frames)
{
	struct hunt hunt = { .all_frames = all_frames,
			     .longest_interval_ms = options->settings.interval_ms };
	const struct session *const session = &hunt.wrap.session;
	struct child *child;

	options->settings.window_grows = !options->window_ms;
	if (!options->interval_ms)
		options->settings.interval_ms =
			MIN(options->settings.interval_ms, FIRST_INTERVAL_MS);
	preload_arrange();
	wrap_begin(&hunt.wrap, options, as_root);
	child = hunt.wrap.child;
	child->relay.own_signal = SIGUSR1;
	hunt.obstacle = child->has_called_exec ? preload_check(child->pid) : NULL;
	child_release(child);

	while (wrap_next_sample(&hunt.wrap)) {
		const bool wanted = atomic_exchange(&child->relay.own_signal_came, false);

		/* After the command's end, a look would show only a daemon that it has left. */
		if (session->observation->last.state != EXITED && !child->relay.has_ended) {
			look(&hunt, wanted || session_is_over(session));
			keep_pace(&hunt, options);
		}
		if (wanted)
			report(&hunt, options);
	}
	wrap_end(&hunt.wrap, options);
	report(&hunt, options);
	return hunt.wrap.status;
}
