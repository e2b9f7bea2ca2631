// SPDX-License-Identifier: GPL-2.0
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "host/process.h"
#include "host/witness.h"

/* systemd and pkill signal one process after another, so the witness waits this long for its turn. */
#define GRACE_MS 20
/* While wsest is stopped, the witness looks this often whether the command still is. */
#define STOP_POLL_MS 50

/* Has @signal come from @pid?  With a @signal of 0: continue wsest as soon as @pid runs again. */
struct request {
	int signal;
	pid_t pid;
};

static struct {
	pid_t pid;
	int socket;
} witness;

static bool take_signal(const struct request *request)
{
	const struct timespec grace = { .tv_nsec = GRACE_MS * 1000000L };
	siginfo_t signal;
	sigset_t wanted;

	sigemptyset(&wanted);
	sigaddset(&wanted, request->signal);
	while (sigtimedwait(&wanted, &signal, &grace) > 0)
		if (signal.si_pid == request->pid)
			return true;
	return false;
}

/* Its parent answers a SIGCONT with a new request, which ends this. */
static void wake_parent_with(pid_t command)
{
	struct process_stat stat;

	while (!poll(&(struct pollfd){ STDIN_FILENO, POLLIN }, 1, STOP_POLL_MS))
		if (!process_read_stat(command, &stat) || !stat.is_stopped)
			kill(getppid(), SIGCONT);
}

/* A search by name is to find the witness where it finds the command, and not where it finds wsest. */
static void take_name(char *const *command)
{
	AUTO char *line = copy("witness");

	for (; *command; command++)
		text_append(&line, " %s", *command);
	process_rename("witness", line);
	prctl(PR_SET_DUMPABLE, 0);
}

__attribute__((noreturn)) static void serve(int socket, char *const *command)
{
	struct request request;

	dup2(socket, STDIN_FILENO);
	closefrom(STDOUT_FILENO);
	take_name(command);
	while (read(STDIN_FILENO, &request, sizeof(request)) == sizeof(request)) {
		if (request.signal)
			send(STDIN_FILENO, &(bool){ take_signal(&request) }, sizeof(bool), 0);
		else
			wake_parent_with(request.pid);
	}
	_exit(EXIT_SUCCESS);
}

/* Call this with all signals blocked, which is how the witness keeps them. */
void witness_start(char *const *command)
{
	int ends[2];

	witness.pid = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) ? -1 : fork();
	if (witness.pid < 0)
		fail("cannot start the command: %m");
	close(ends[!!witness.pid]);
	if (!witness.pid)
		serve(ends[1], command);
	witness.socket = ends[0];
}

/* Return: 0 if there is none. */
pid_t witness_pid(void)
{
	return witness.pid;
}

bool witness_got(int signal, pid_t sender)
{
	bool got = false;

	/* A SIGSTOP to the group may have been undone for wsest alone. */
	if (signal == SIGCONT)
		kill(witness.pid, SIGCONT);
	send(witness.socket, &(struct request){ signal, sender }, sizeof(struct request), 0);
	recv(witness.socket, &got, sizeof(got), 0);
	return got;
}

/* Call this before wsest stops itself.  It could not notice if only @command were continued. */
void witness_wake_us_with(pid_t command)
{
	send(witness.socket, &(struct request){ 0, command }, sizeof(struct request), 0);
}

/* An init that reaps no orphans, as in many containers, would keep it as a zombie. */
void witness_stop(void)
{
	kill(witness.pid, SIGKILL);
	waitpid(witness.pid, NULL, 0);
}
