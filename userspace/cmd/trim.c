// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "base/wait.h"
#include "cli/measure.h"
#include "cli/options.h"
#include "cmd/commands.h"
#include "control/trim.h"
#include "host/cgroup.h"

#define POLL_MS 200

static struct trim_rules own = { .rate = 128 * MIB, .faults_per_s = 100, .max_pressure = 10 };

static const struct flag flags[] = {
	{ "continuous", 'c', FLAG_SWITCH, &own.continuous, NULL, "go on until stopped" },
	{ "rate", 0, FLAG_BYTES, &own.rate, "SIZE", "page out at most this much a second" },
	{ "faults-per-s", 0, FLAG_NUMBER, &own.faults_per_s, "N",
	  "the refaults that each target may take" },
	{ "max-pressure", 0, FLAG_NUMBER, &own.max_pressure, "PERCENT",
	  "back off when memory stalls rise by more" },
	{ "dry-run", 0, FLAG_SWITCH, &own.dry_run, NULL,
	  "say what would be paged out, and do nothing" },
	{},
};

static bool overlap(const struct target *a, const struct target *b)
{
	return text_is(a->name, b->name) ||
	       (a->cgroup && b->cgroup &&
		(cgroup_contains(a->cgroup, b->cgroup) || cgroup_contains(b->cgroup, a->cgroup)));
}

/* Return: whether all succeeded.  A request to stop is passed on. */
static bool wait_for_all(pid_t *children, size_t count)
{
	bool done = true;

	for (size_t i = 0; i < count; i++) {
		int status = 0;

		while (!waitpid(children[i], &status, WNOHANG) && !stop_signal())
			sleep_until(deadline_in(POLL_MS));
		if (stop_signal() && !waitpid(children[i], &status, WNOHANG)) {
			kill(children[i], SIGTERM);
			waitpid(children[i], &status, 0);
		}
		done &= !status;
	}
	return done;
}

/* Each gets a process of its own, so that one that is stuck, or backs off, holds up no other. */
static bool trim_several(struct target *targets, struct options *options,
			 const struct trim_rules *rules)
{
	AUTO pid_t *const children = allocate(options->count, sizeof(*children));
	AUTO_TABLE struct table header = trim_log(rules);

	print_row(&options->printer, &header);
	for (size_t i = 0; i < options->count; i++) {
		children[i] = fork();
		if (children[i] < 0)
			fail("cannot start a process for %s: %m", targets[i].name);
		if (!children[i]) {
			prctl(PR_SET_PDEATHSIG, SIGTERM);
			exit(trim_target(targets[i], rules, &options->settings, &options->printer) ?
				     EXIT_SUCCESS :
				     EXIT_FAILURE);
		}
		target_free(&targets[i]);
	}
	return wait_for_all(children, options->count);
}

/* Trim the targets that the arguments name.  Return: whether all were trimmed. */
static bool trim_all(struct options *options, const struct trim_rules *rules)
{
	AUTO struct target *const targets = allocate(options->count, sizeof(*targets));

	for (size_t i = 0; i < options->count; i++) {
		targets[i] = target_resolve(options->arguments[i]);
		for (size_t other = 0; other < i; other++)
			if (overlap(&targets[i], &targets[other]))
				fail_usage("%s and %s overlap", options->arguments[other],
					   options->arguments[i]);
	}
	return rules->named ? trim_several(targets, options, rules) :
			      trim_target(*targets, rules, &options->settings, &options->printer);
}

static int run(struct options *options)
{
	struct settings *const settings = &options->settings;

	if (options->auto_window && settings->cpu_clock)
		fail_usage(
			"--window auto keeps to faults a second of wall time; it cannot take --clock cpu");
	if (!options->interval_ms)
		settings->interval_ms =
			MAX(MIN(settings->interval_ms, settings->window_ms / 10), MIN_INTERVAL_MS);
	own.auto_window = options->auto_window;
	own.named = options->count > 1;
	own.duration_ms = options->duration_ms;
	/* The module's own automatic window follows the knee, which is not what is wanted here. */
	settings->auto_window = false;
	if (own.auto_window)
		settings->window_ms = settings->interval_ms;
	measure_require_module(options, "trim");
	catch_stop_signals();
	return trim_all(options, &own) ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_trim = {
	.name = "trim",
	.usage = "TARGET...",
	.summary = "Page out what has not been used for a window.",
	.flags = flags,
	.shared_flags = PRINTING_FLAGS "window,interval,source,clock,exact,pid,duration",
	.least = 1,
	.most = ANY_NUMBER,
	.interval_ms = 1000,
	.window_ms = 120000,
	.run = run,
};
