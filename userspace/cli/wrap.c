// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "cli/measure.h"
#include "cli/wrap.h"

/* The module samples each process as it ends.  /proc has nothing of one that has, so there the samples come fast. */
void wrap_catch_brief_peaks(struct options *options)
{
	options->settings.sample_at_exit = true;
	options->settings.may_hurry = !options->interval_ms;
}

/* Start the command and its watch.  It runs once the caller has called child_release(). */
void wrap_begin(struct wrap *wrap, const struct options *options, bool as_root)
{
	wrap->child = child_start(options->arguments, !as_root);
	/* Standard output is the command's, unless the user has asked for a format there. */
	if (options->printer.format == FORMAT_TABLE)
		dup2(STDERR_FILENO, STDOUT_FILENO);
	wrap->session.command = options->arguments;
	measure_start(&wrap->session, options, target_of_process(wrap->child->pid, true));
}

/*
 * The watch does not wait for a daemon that the command leaves.  A sample may have begun before the
 * command ended, so the second after that is the last, and those two come as soon as they can.
 */
static void plan_last_sample(struct wrap *wrap)
{
	const struct sample *const last = &wrap->session.observation->last;

	wrap->last_sample = last->samples + 2;
	source_control(wrap->session.source, SAMPLE_SOON, 0);
}

/* Wait for a sample, and take it in; or else for the owner's timer.  Return: false once the watch is over. */
bool wrap_next_sample(struct wrap *wrap)
{
	struct session *const session = &wrap->session;
	const struct relay *const relay = &wrap->child->relay;

	while (!session_is_over(session) &&
	       (!wrap->last_sample || session->observation->last.samples < wrap->last_sample)) {
		if (relay->has_ended && !wrap->last_sample)
			plan_last_sample(wrap);
		if (session_wait(session, 1,
				 wrap->last_sample ? -1 :
				 wrap->timer_fd	   ?:
						     relay->end_fd) &&
		    session_read(session))
			return true;
		if (wrap->timer_fd && !wrap->last_sample)
			return true;
	}
	return false;
}

/* End the watch.  The command may go on only if --duration has ended that. */
void wrap_end(struct wrap *wrap, const struct options *options)
{
	struct sample *const last = &wrap->session.observation->last;
	const bool time_is_up = options->duration_ms && last->state != EXITED &&
				!wrap->child->relay.has_ended;
	const bool recorded = session_end(&wrap->session);

	text_copy(last->command, sizeof(last->command), basename(options->arguments[0]));
	if (time_is_up)
		note("%s goes on, as process %d", options->arguments[0], wrap->child->pid);
	else
		wrap->status = child_status(child_await());
	if (!wrap->status && !recorded)
		wrap->status = EXIT_OWN_FAILURE;
}
