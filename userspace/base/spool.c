// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "base/error.h"
#include "base/spool.h"
#include "base/wait.h"

#define QUEUE_BYTES (1 << 20)

/* After the user has asked to stop, the reader gets this long to take what is left. */
#define LAST_CHANCE_MS 1000

/**
 * struct spool - the one there is
 * @queue: a pipe that holds what is waiting; writing to it does not block
 * @done: a pipe that the thread closes when it has passed everything on
 * @direct: standard output as it was
 * @error: the errno of the thread's write that failed, or 0
 * @dropped: the lines for which there was no room
 */
static struct spool {
	int queue[2];
	int done[2];
	FILE *direct;
	int error;
	size_t dropped;
} spool;

static void *pass_on(void *unused)
{
	char text[PIPE_BUF];
	ssize_t length;

	while ((length = read(spool.queue[0], text, sizeof(text))) > 0) {
		for (ssize_t at = 0, written; at < length; at += written) {
			written = write(STDOUT_FILENO, text + at, length - at);
			if (written < 0) {
				__atomic_store_n(&spool.error, errno, __ATOMIC_RELAXED);
				goto out;
			}
		}
	}
out:
	close(spool.done[1]);
	return NULL;
}

/* The stream is line-buffered, and a pipe takes a line whole or not at all. */
static ssize_t enqueue(void *unused, const char *text, size_t length)
{
	errno = __atomic_load_n(&spool.error, __ATOMIC_RELAXED);
	if (errno)
		return 0;
	spool.dropped += write(spool.queue[1], text, length) < (ssize_t)length;
	return (ssize_t)length;
}

void spool_start(void)
{
	sigset_t others, usual;
	pthread_t thread;

	if (pipe2(spool.queue, O_CLOEXEC) || pipe2(spool.done, O_CLOEXEC))
		fail("cannot queue the output: %m");
	fcntl(spool.queue[1], F_SETFL, O_NONBLOCK);
	fcntl(spool.queue[1], F_SETPIPE_SZ, QUEUE_BYTES);

	/* Signals are to interrupt the main thread's waits. */
	sigfillset(&others);
	sigdelset(&others, SIGPIPE);
	pthread_sigmask(SIG_BLOCK, &others, &usual);
	errno = pthread_create(&thread, NULL, pass_on, NULL);
	if (errno)
		fail("cannot queue the output: %m");
	pthread_detach(thread);
	pthread_sigmask(SIG_SETMASK, &usual, NULL);

	flush_output();
	spool.direct = stdout;
	stdout = need(fopencookie(NULL, "w", (cookie_io_functions_t){ .write = enqueue }));
	setlinebuf(stdout);
}

/* Standard error may be the same pipe as standard output, and just as full. */
static bool can_tell(void)
{
	return poll(&(struct pollfd){ STDERR_FILENO, POLLOUT }, 1, 0) > 0;
}

/* Wait for the reader, until the user asks to stop.  Return: false if any output was lost. */
bool spool_stop(void)
{
	bool passed_on = false;

	fclose(stdout);
	stdout = spool.direct;
	close(spool.queue[1]);
	while (!passed_on && !stop_signal())
		passed_on = wait_until(FOREVER, spool.done[0], -1);
	passed_on = poll(&(struct pollfd){ spool.done[0], POLLIN }, 1, LAST_CHANCE_MS) > 0;

	errno = __atomic_load_n(&spool.error, __ATOMIC_RELAXED);
	if (errno)
		fail("cannot write the output: %m");
	if (passed_on && !spool.dropped)
		return true;
	if (can_tell())
		note("some lines of the output are lost, because nobody was reading them");
	return false;
}
