// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "host/cgroup.h"
#include "host/guardian.h"
#include "host/process.h"

/* Whatever is aimed at the tool, by name, session or cgroup, must miss its guardian. */
static void step_aside(const char *name)
{
	AUTO char *const root = cgroup_directory("/");
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	setsid();
	process_rename(name, name);
	file_write("/proc/self", "oom_score_adj", "-1000");
	file_write(root, "cgroup.procs", "0");
}

/* Returns once the guardian is safe.  It calls @serve, which sees end of file when the tool ends. */
struct guardian guardian_start(const char *name, void (*serve)(void *context), void *context)
{
	int ends[2];
	const pid_t pid = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) ? -1 : fork();
	char ready;

	if (pid < 0)
		fail("cannot start %s, the process that cleans up after a crash: %m", name);
	if (!pid) {
		dup2(ends[1], STDIN_FILENO);
		step_aside(name);
		closefrom(STDOUT_FILENO);
		send(STDIN_FILENO, "", 1, MSG_NOSIGNAL);
		serve(context);
		_exit(EXIT_SUCCESS);
	}
	close(ends[1]);
	while (read(ends[0], &ready, 1) < 0 && errno == EINTR)
		continue;
	return (struct guardian){ pid, ends[0] };
}
