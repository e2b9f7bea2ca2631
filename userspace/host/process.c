// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <pthread.h>
#include <pwd.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>

#include "base/error.h"
#include "host/process.h"
#include "host/cgroup.h"
#include "base/file.h"

#define MAX_COMMAND_LINE 4096

static void *read_strings(void *argument)
{
	AUTO char *const path = argument;
	FILE *const file = fopen(path, "re");
	VECTOR(char) text = {};

	if (!file)
		return NULL;
	for (int byte; (byte = getc_unlocked(file)) != EOF;)
		*vector_push(&text) = (char)(byte ?: '\n');
	fclose(file);
	*vector_push(&text) = '\0';
	return text.at;
}

/*
 * "cmdline" or "environ", with a line for each string; or NULL.  A thread reads it, and is
 * left behind if the process is stuck.
 */
char *process_strings(const char *pid, const char *file)
{
	struct timespec deadline;
	void *strings = NULL;
	pthread_t reader;

	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec++;
	if (pthread_create(&reader, NULL, read_strings, format("/proc/%s/%s", pid, file)))
		fail("cannot start a thread");
	if (pthread_timedjoin_np(reader, &strings, &deadline))
		pthread_detach(reader);
	return strings;
}

struct identity process_identify(const char *pid)
{
	AUTO char *const directory = format("/proc/%s", pid);
	AUTO char *const cgroup = cgroup_of(pid);
	AUTO char *const arguments = process_strings(pid, "cmdline");
	const char *const unit = cgroup ? cgroup_unit(cgroup) : NULL;
	struct identity identity = { .unit = unit ? copy(unit) : NULL };
	struct stat owner;
	size_t length = arguments ? strnlen(arguments, MAX_COMMAND_LINE) : 0;

	if (!stat(directory, &owner)) {
		const struct passwd *const user = getpwuid(owner.st_uid);

		identity.user = user ? copy(user->pw_name) : format("%u", owner.st_uid);
	}
	while (length && arguments[length - 1] == '\n')
		length--;
	for (size_t i = 0; i < length; i++)
		if (arguments[i] == '\n')
			arguments[i] = ' ';
	identity.command_line = length ? format("%.*s", (int)length, arguments) : NULL;
	return identity;
}

void identity_free(struct identity *identity)
{
	free(identity->user);
	free(identity->unit);
	free(identity->command_line);
}

/* The children of all its threads, zombies included. */
struct pids process_children(pid_t pid)
{
	AUTO char *const name = format("/proc/%d/task", pid);
	DIR *const tasks = opendir(name);
	struct pids children = {};

	for (const struct dirent *entry; tasks && (entry = readdir(tasks));) {
		AUTO char *const file = format("%s/children", entry->d_name);
		AUTO char *const list = file_read(name, file);
		long child;

		for (char *rest = list; rest && (child = strtol(rest, &rest, 10));)
			*vector_push(&children.all) = (pid_t)child;
	}
	if (tasks)
		closedir(tasks);
	return children;
}
