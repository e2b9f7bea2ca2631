// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/caller.h"
#include "base/error.h"
#include "base/outfile.h"
#include "base/wait.h"
#include "host/child.h"
#include "host/witness.h"

#define SHORT_TURN_NS 300000

static struct child the_child;

/* What the caller had set for SIGCHLD.  If it ignores that, wsest could not wait for the command. */
static struct sigaction callers_sigchld;

__attribute__((noreturn)) static void execute(int latch, char *const *command, bool as_caller)
{
	char go;
	int error;

	/* End of file: the parent has failed, and the command must not run unmeasured. */
	if (read(latch, &go, 1) != 1)
		_exit(EXIT_OWN_FAILURE);
	if (as_caller)
		caller_become();
	sigaction(SIGCHLD, &callers_sigchld, NULL);
	sigprocmask(SIG_SETMASK, &the_child.relay.mask, NULL);
	execvp(command[0], command);
	error = errno;
	note("cannot run %s: %m", command[0]);
	_exit(error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN);
}

static void open_latch(struct child *child)
{
	if (write(child->latch, "", 1) != 1)
		fail("cannot start the command: %m");
	close(child->latch);
}

/* Once it has ended: its exit status, as a shell would give it. */
int child_status(const struct child *child)
{
	const int status = child->relay.wait_status;

	return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

/* If the command cannot be run, wsest ends here. */
static void run_to_exec(struct child *child)
{
	int *const status = &child->relay.wait_status;

	open_latch(child);
	while (waitpid(child->pid, status, 0) == child->pid && *status >> 16 != PTRACE_EVENT_EXEC) {
		if (!WIFSTOPPED(*status)) {
			child->relay.has_ended = true;
			exit(child_status(child));
		}
		ptrace(PTRACE_CONT, child->pid, 0L, *status >> 16 ? 0L : (long)WSTOPSIG(*status));
	}
	child->has_called_exec = true;
}

/* A program that is setuid, or has capabilities, does not get them while an ordinary user traces it. */
static bool needs_rights(const char *program)
{
	AUTO char *const directories = copy(strchr(program, '/') ? "" :
					    getenv("PATH")	 ?:
								   "/bin:/usr/bin");
	char *rest = directories;
	struct stat file;

	for (const char *directory; geteuid() && (directory = strsep(&rest, ":"));) {
		AUTO char *const path = format("%s%s%s", directory, *directory ? "/" : "", program);

		if (!access(path, X_OK) && !stat(path, &file) && S_ISREG(file.st_mode))
			return file.st_mode & (S_ISUID | S_ISGID) ||
			       getxattr(path, "security.capability", NULL, 0) > 0;
	}
	return false;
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
 * When the command closes a pipe, the other end must see that, so wsest keeps no copy of what the
 * caller gave it but for its two outputs.  All of its own files are closed on exec().
 */
static void drop_inherited_files(void)
{
	DIR *const files = need(opendir("/proc/self/fd"));
	const int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);

	for (const struct dirent *entry; (entry = readdir(files));) {
		const int fd = (int)strtol(entry->d_name, NULL, 10);

		if (fd > STDERR_FILENO && !fcntl(fd, F_GETFD))
			close(fd);
	}
	closedir(files);
	if (!fcntl(STDIN_FILENO, F_GETFD))
		dup2(nothing, STDIN_FILENO);
	close(nothing);
}

/* At exit, die by the signal that the command died by.  A shell ends its loop on Ctrl-C only then. */
static void end_alike(void)
{
	const struct relay *const relay = &the_child.relay;

	witness_stop();
	if (!relay->has_ended || !WIFSIGNALED(relay->wait_status))
		return;
	/* A core file of wsest's would replace the command's. */
	prctl(PR_SET_DUMPABLE, 0);
	relay_raise(WTERMSIG(relay->wait_status));
}

/*
 * Returns with the command stopped before its first instruction.  Where it cannot be traced, it
 * stops just before its exec() instead, and a few pages of this program are measured with it.
 */
struct child *child_start(char *const *command, bool as_caller)
{
	struct child *const child = &the_child;
	sigset_t all;
	int latch[2];

	protect_inputs(command);
	fflush(NULL);
	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, &child->relay.mask);
	sigaction(SIGCHLD, &(struct sigaction){ .sa_handler = SIG_DFL }, &callers_sigchld);
	witness_start(command);
	child->pid = pipe2(latch, O_CLOEXEC) ? -1 : fork();
	if (child->pid < 0)
		fail("cannot start the command: %m");
	close(latch[!child->pid]);
	if (!child->pid)
		execute(latch[0], command, as_caller);

	child->latch = latch[1];
	child->relay.command = child->pid;
	atexit(end_alike);
	drop_inherited_files();
	if (!needs_rights(command[0]) &&
	    !ptrace(PTRACE_SEIZE, child->pid, 0L, (long)(PTRACE_O_TRACEEXEC | PTRACE_O_EXITKILL)))
		run_to_exec(child);
	return child;
}

/*
 * A busy command must not keep wsest from looking at it.  From Linux 6.12 on, a thread that asks for
 * short turns gets them sooner, though no more time.  Older kernels ignore that.
 */
static void ask_for_prompt_turns(void)
{
	struct {
		uint32_t size, policy;
		uint64_t flags;
		int32_t nice;
		uint32_t priority;
		uint64_t runtime_ns, deadline_ns, period_ns;
	} attributes;

	if (syscall(SYS_sched_getattr, 0, &attributes, sizeof(attributes), 0) ||
	    attributes.policy != SCHED_OTHER)
		return;
	attributes.runtime_ns = SHORT_TURN_NS;
	syscall(SYS_sched_setattr, 0, &attributes, 0);
}

void child_release(struct child *child)
{
	if (child->has_called_exec)
		ptrace(PTRACE_DETACH, child->pid, 0L, 0L);
	else
		open_latch(child);
	relay_start(&child->relay);
	ask_for_prompt_turns();
}

/* Wait for the end of the command.  Return: that. */
const struct child *child_await(void)
{
	while (!the_child.relay.has_ended)
		wait_until(FOREVER, the_child.relay.end_fd, -1);
	return &the_child;
}
