// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../lib/files.h"
#include "subjects.h"

struct subjects subjects;
FILE *said;

void result(const char *figure, const char *workload, const char *tool, double value)
{
	printf("%s %s %s %.6g\n", figure, workload, tool, value);
	fflush(stdout);
}

/* Start a program, and wait for its first line. */
void spawn(const char *command)
{
	char line[256];
	int ends[2];

	subjects.forks = strstr(command, "workers=");
	if (pipe(ends))
		err(1, "pipe");
	subjects.pids[subjects.count] = fork();
	if (!subjects.pids[subjects.count++]) {
		dup2(ends[1], STDOUT_FILENO);
		put("/sys/fs/cgroup/bench/cgroup.procs", "0");
		execlp("sh", "sh", "-c", format("exec %s", command), NULL);
	}
	close(ends[1]);
	if (said)
		fclose(said);
	said = fdopen(ends[0], "r");
	if (!fgets(line, sizeof(line), said))
		errx(1, "%s did not start", command);
}

void kill_all(void)
{
	while (subjects.count) {
		kill(subjects.pids[--subjects.count], SIGKILL);
		waitpid(subjects.pids[subjects.count], NULL, 0);
	}
}
