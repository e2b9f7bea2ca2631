// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/caller.h"
#include "base/error.h"
#include "base/outfile.h"
#include "host/child.h"

static volatile sig_atomic_t forward_to;

/*
 * Pass a signal on to the command, unless it came from the terminal, which signals the command too.
 */
static void forward(int signal, siginfo_t *information, void *context)
{
	const int saved = errno;

	if (forward_to && signal != SIGCHLD && information->si_code != SI_KERNEL)
		kill(forward_to, signal);
	errno = saved;
}

__attribute__((noreturn)) static void execute(int gate, char *const *command, bool as_caller)
{
	char go;
	int error;

	/* End of file: the parent has failed, and the command must not run unmeasured. */
	if (read(gate, &go, 1) != 1)
		_exit(EXIT_OWN_FAILURE);
	if (as_caller)
		caller_become();
	execvp(command[0], command);
	error = errno;
	note("cannot run %s: %m", command[0]);
	_exit(error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN);
}

static void open_gate(struct child *child)
{
	if (write(child->gate, "", 1) != 1)
		fail("cannot start the command: %m");
	close(child->gate);
	child->gate = -1;
}

static void note_end(struct child *child, int status)
{
	child->ended = true;
	child->status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
	forward_to = 0;
}

static void wait_for_exec(struct child *child)
{
	int status;

	while (waitpid(child->pid, &status, 0) == child->pid) {
		if (!WIFSTOPPED(status)) {
			note_end(child, status);
			return;
		}
		if (status >> 16 == PTRACE_EVENT_EXEC)
			return;
		ptrace(PTRACE_CONT, child->pid, 0L, status >> 16 ? 0L : (long)WSTOPSIG(status));
	}
}

/* The program, and any file that its arguments name, may be what it reads. */
static void protect_inputs(char *const *command)
{
	struct stat file;

	for (; *command; command++)
		if (!stat(*command, &file))
			outfile_protect(&file);
}

/*
 * Returns with the command stopped before its first instruction, or ended if it
 * could not be run.  Where ptrace is refused it stops just before its exec instead,
 * and a few pages of this program are measured with it.
 */
void child_start(struct child *child, char *const *command, bool as_caller)
{
	static const int forwarded[] = { SIGCHLD, SIGHUP,  SIGINT,  SIGQUIT,
					 SIGTERM, SIGUSR1, SIGUSR2, SIGALRM };
	const struct sigaction action = { .sa_sigaction = forward,
					  .sa_flags = SA_SIGINFO | SA_RESTART };
	int gate[2];

	protect_inputs(command);
	fflush(NULL);
	*child = (struct child){ .pid = pipe2(gate, O_CLOEXEC) ? -1 : fork() };
	if (child->pid < 0)
		fail("cannot start the command: %m");
	close(gate[!child->pid]);
	if (!child->pid)
		execute(gate[0], command, as_caller);

	child->gate = gate[1];
	forward_to = child->pid;
	for (size_t i = 0; i < ARRAY_SIZE(forwarded); i++)
		sigaction(forwarded[i], &action, NULL);
	if (!ptrace(PTRACE_SEIZE, child->pid, 0L, (long)(PTRACE_O_TRACEEXEC | PTRACE_O_EXITKILL))) {
		open_gate(child);
		wait_for_exec(child);
	}
}

void child_release(struct child *child)
{
	if (child->gate < 0)
		ptrace(PTRACE_DETACH, child->pid, 0L, 0L);
	else
		open_gate(child);
}

bool child_has_ended(struct child *child, bool wait)
{
	int status;

	if (!child->ended &&
	    wait4(child->pid, &status, wait ? 0 : WNOHANG, &child->usage) == child->pid)
		note_end(child, status);
	return child->ended;
}
