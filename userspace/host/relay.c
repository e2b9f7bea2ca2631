// SPDX-License-Identifier: GPL-2.0
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "host/process.h"
#include "host/relay.h"
#include "host/witness.h"

static const struct timespec at_once;

static sigset_t set_of(int signal)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, signal);
	return set;
}

/* Let @signal do to wsest what it does by default. */
void relay_raise(int signal)
{
	const sigset_t one = set_of(signal);

	sigaction(signal, &(struct sigaction){ .sa_handler = SIG_DFL }, NULL);
	raise(signal);
	pthread_sigmask(SIG_UNBLOCK, &one, NULL);
	pthread_sigmask(SIG_BLOCK, &one, NULL);
}

static void pass_on_group_signal(const struct relay *relay, int signal)
{
	const sigset_t one = set_of(signal);
	siginfo_t again;

	/* timeout signals its child and then the group.  The command has got the second of those. */
	if (sigtimedwait(&one, &again, &at_once) > 0)
		witness_got(signal, again.si_pid);
	/* Without wsest the command would lead this group, so making its own would have changed nothing. */
	if (getpgrp() == getpid() && getpgid(relay->command) == relay->command)
		kill(-relay->command, signal);
}

static void pass_on(struct relay *relay, const siginfo_t *signal)
{
	const int number = signal->si_signo;

	if (witness_got(number, signal->si_pid))
		pass_on_group_signal(relay, number);
	else if (signal->si_pid == witness_pid())
		return;
	else if (signal->si_pid == relay->command && getppid())
		kill(getppid(), number);
	else if (number == relay->own_signal)
		relay->own_signal_came = true;
	else if (signal->si_code == SI_QUEUE)
		sigqueue(relay->command, number, signal->si_value);
	else
		kill(relay->command, number);
}

/* A stop cancels a SIGCONT that is pending, so that one is passed on first. */
static void stop_too(struct relay *relay, int signal)
{
	const sigset_t resumption = set_of(SIGCONT);
	struct process_stat command;
	siginfo_t pending;

	if (sigtimedwait(&resumption, &pending, &at_once) > 0)
		pass_on(relay, &pending);
	if (!process_read_stat(relay->command, &command) || !command.is_stopped)
		return;
	witness_wake_us_with(relay->command);
	relay_raise(signal);
}

/* Return: whether the command has ended. */
static bool follow_command(struct relay *relay)
{
	process_read_stat(relay->command, &relay->stat);
	while (wait4(relay->command, &relay->wait_status, WNOHANG | WUNTRACED, &relay->usage) > 0) {
		if (!WIFSTOPPED(relay->wait_status))
			return true;
		stop_too(relay, WSTOPSIG(relay->wait_status));
	}
	return false;
}

static void *keep_relaying(void *argument)
{
	struct relay *const relay = argument;
	siginfo_t signal;
	sigset_t all;

	sigfillset(&all);
	while (!follow_command(relay))
		if (sigwaitinfo(&all, &signal) > 0 && signal.si_signo != SIGCHLD)
			pass_on(relay, &signal);

	/* What has come so far was for the command.  From now on a signal acts on wsest itself. */
	while (sigtimedwait(&all, NULL, &at_once) > 0)
		continue;
	pthread_sigmask(SIG_SETMASK, &relay->mask, NULL);
	relay->has_ended = true;
	eventfd_write(relay->end_fd, 1);
	for (;;)
		pause();
	return NULL;
}

/* Every thread must have all signals blocked, and @relay must last until wsest exits. */
void relay_start(struct relay *relay)
{
	pthread_t thread;

	relay->end_fd = eventfd(0, EFD_CLOEXEC);
	if (relay->end_fd < 0 || pthread_create(&thread, NULL, keep_relaying, relay))
		fail("cannot start a thread");
}
