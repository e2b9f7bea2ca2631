// SPDX-License-Identifier: GPL-2.0
#include <time.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <unistd.h>
#include <sys/stat.h>

#include "base/errand.h"
#include "base/file.h"
#include "base/text.h"
#include "host/cgroup.h"
#include "host/process.h"

/* Two of the kernel's flags of a task. */
#define FORKED_WITHOUT_EXEC 0x40
#define KERNEL_THREAD 0x200000

#define MAX_COMMAND_LINE 4096

/* "cmdline" or "environ", with a line for each string; or NULL, as when the process is stuck. */
char *process_strings(const char *pid, const char *file)
{
	AUTO char *const path = format("/proc/%s/%s", pid, file);
	struct errand errand = {};
	char *const strings = errand_read(&errand, path);

	errand_abandon(&errand);
	return strings;
}

/* Most processes have the same user as the one before. */
static char *user_of(const char *pid)
{
	AUTO char *const directory = format("/proc/%s", pid);
	static char *name;
	static uid_t uid;
	struct stat owner;

	if (stat(directory, &owner))
		return NULL;
	if (!name || uid != owner.st_uid) {
		const struct passwd *const user = getpwuid(owner.st_uid);

		free(name);
		uid = owner.st_uid;
		name = user ? copy(user->pw_name) : format("%u", uid);
	}
	return copy(name);
}

/* @arguments: a line for each, or NULL. */
static struct identity identify(const char *pid, char *arguments)
{
	AUTO char *const cgroup = cgroup_of(pid);
	const char *const unit = cgroup ? cgroup_unit(cgroup) : NULL;
	size_t length = arguments ? strnlen(arguments, MAX_COMMAND_LINE) : 0;

	while (length && arguments[length - 1] == '\n')
		length--;
	for (size_t i = 0; i < length; i++)
		if (arguments[i] == '\n')
			arguments[i] = ' ';
	return (struct identity){ .user = user_of(pid),
				  .unit = unit ? copy(unit) : NULL,
				  .command_line = length ? need(strndup(arguments, length)) :
							   NULL };
}

/* One thread reads all the command lines, and another takes over after each process that is stuck. */
void process_identify_all(const char *const *pids, size_t count, struct identity *identities)
{
	AUTO char **const paths = allocate(count, sizeof(*paths));
	AUTO char **const arguments = allocate(count, sizeof(*arguments));

	for (size_t i = 0; i < count; i++)
		paths[i] = format("/proc/%s/cmdline", pids[i]);
	for (size_t next = 0; next < count; next++) {
		struct errand errand = {};

		next += errand_read_all(&errand, (const char *const *)paths + next, count - next,
					arguments + next);
		errand_abandon(&errand);
	}
	for (size_t i = 0; i < count; i++) {
		identities[i] = identify(pids[i], arguments[i]);
		free(paths[i]);
		free(arguments[i]);
	}
}

void identity_free(struct identity *identity)
{
	free(identity->user);
	free(identity->unit);
	free(identity->command_line);
}

/* This takes no lock of the process.  Return: false if there is no such process. */
bool process_read_stat(pid_t pid, struct process_stat *stat)
{
	/* The numbers of the fields, as in proc_pid_stat(5). */
	enum {
		PARENT = 4,
		FLAGS = 9,
		MINOR,
		CHILDREN_MINOR,
		MAJOR,
		CHILDREN_MAJOR,
		THREADS = 20,
		START = 22
	};
	AUTO char *const directory = format("/proc/%d", pid);
	AUTO char *const text = file_read(directory, "stat");
	char *const name = text ? strchr(text, '(') : NULL,
		    *rest = name ? strrchr(name, ')') : NULL;
	uint64_t fields[START + 1];

	if (!rest || strlen(rest) < strlen(") S "))
		return false;
	*rest = '\0';
	*stat = (struct process_stat){ .is_running = rest[2] == 'R' || rest[2] == 'D',
				       .is_zombie = rest[2] == 'Z' || rest[2] == 'X',
				       .is_stopped = rest[2] == 'T' || rest[2] == 't' };
	text_copy(stat->command, sizeof(stat->command), name + 1);
	rest += strlen(") S");
	for (int i = PARENT; i <= START; i++)
		fields[i] = strtoull(rest, &rest, 10);
	stat->parent = (pid_t)fields[PARENT];
	stat->is_fork = fields[FLAGS] & FORKED_WITHOUT_EXEC;
	stat->is_kernel = fields[FLAGS] & KERNEL_THREAD;
	stat->faults = fields[MINOR] + fields[MAJOR];
	stat->major_faults = fields[MAJOR];
	stat->children_faults = fields[CHILDREN_MINOR] + fields[CHILDREN_MAJOR];
	stat->threads = fields[THREADS];
	stat->start = fields[START];
	return true;
}

/* Change what ps shows of this process.  The line is cut to the length of its own arguments. */
void process_rename(const char *name, const char *command_line)
{
	const int fd = open("/proc/self/cmdline", O_RDONLY | O_CLOEXEC);
	size_t length = 0;

	free(file_read_bytes(fd, &length));
	close(fd);
	prctl(PR_SET_NAME, name);
	if (length)
		strncpy(program_invocation_name, command_line, length - 1);
}

/* Return: 0 if it has gone. */
uint64_t process_cpu_ns(pid_t pid)
{
	struct timespec used;
	clockid_t clock;

	if (clock_getcpuclockid(pid, &clock) || clock_gettime(clock, &used))
		return 0;
	return used.tv_sec * 1000000000ULL + used.tv_nsec;
}

/* A process lives on when its first thread has ended, but then only the others show its memory. */
pid_t process_other_thread(pid_t pid)
{
	AUTO char *const name = format("/proc/%d/task", pid);
	DIR *const tasks = opendir(name);
	pid_t found = 0;

	for (const struct dirent *entry; tasks && !found && (entry = readdir(tasks));)
		if (strtol(entry->d_name, NULL, 10) != pid)
			found = (pid_t)strtol(entry->d_name, NULL, 10);
	if (tasks)
		closedir(tasks);
	return found;
}

/* A process loses its memory as soon as it begins to exit, long before it is a zombie. */
bool process_has_memory(pid_t pid)
{
	AUTO char *const directory = format("/proc/%d", pid);

	return file_number(directory, "statm");
}
