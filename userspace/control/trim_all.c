// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "base/wait.h"
#include "host/cgroup.h"
#include "control/trim_all.h"

#define POLL_MS 200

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
bool trim_all(struct options *options, const struct trim_rules *rules)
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
