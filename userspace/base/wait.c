// SPDX-License-Identifier: GPL-2.0
#include <poll.h>
#include <signal.h>
#include <time.h>

#include "base/wait.h"

static volatile sig_atomic_t caught;

static uint64_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

uint64_t monotonic_ms(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

uint64_t unix_ms(void)
{
	return read_clock(CLOCK_REALTIME);
}

/* Return: the time @ms from now, or FOREVER if @ms is 0. */
uint64_t deadline_in(uint64_t ms)
{
	return ms ? monotonic_ms() + ms : FOREVER;
}

/* Return: the time that is left, or 0 if @deadline has passed. */
uint64_t ms_until(uint64_t deadline)
{
	const uint64_t now = monotonic_ms();

	return deadline > now ? deadline - now : 0;
}

/* The tool's own CPU time. */
double cpu_ms(void)
{
	return (double)clock() * 1000 / CLOCKS_PER_SEC;
}

static void remember(int signal)
{
	caught = signal;
}

/* From now on INT, TERM and HUP only set stop_signal().  Under nohup, HUP stays ignored. */
void catch_stop_signals(void)
{
	const struct sigaction action = { .sa_handler = remember, .sa_flags = SA_RESTART };
	struct sigaction hangup;

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, NULL, &hangup);
	if (hangup.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
}

int stop_signal(void)
{
	return caught;
}

/* Wait for either descriptor (-1 is none), any signal, or the deadline.  Return: @fd is ready. */
bool wait_until(uint64_t deadline, int fd, int other_fd)
{
	struct pollfd fds[] = { { .fd = fd, .events = POLLIN },
				{ .fd = other_fd, .events = POLLIN } };
	const uint64_t left = ms_until(deadline);
	const struct timespec timeout = { (time_t)(left / 1000), (long)(left % 1000 * 1000000) };
	sigset_t all, usual;

	/* A signal between the test and the wait must not be slept through. */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &usual);
	if (!caught)
		ppoll(fds, ARRAY_SIZE(fds), deadline == FOREVER ? NULL : &timeout, &usual);
	sigprocmask(SIG_SETMASK, &usual, NULL);
	return fds[0].revents;
}

/* Return: false if the user asked to stop. */
bool sleep_until(uint64_t deadline)
{
	while (!caught && monotonic_ms() < deadline)
		wait_until(deadline, -1, -1);
	return !caught;
}

/* The monotonic clock, with the fractions of a ms. */
double precise_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}
