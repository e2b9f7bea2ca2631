// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <limits.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "system/cgroup.h"
#include "system/process.h"
#include "system/target.h"

struct target target_of_cgroup(const char *path)
{
	struct target target = { .name = format("cgroup:%s", path) };

	target.cgroup = text_after(target.name, "cgroup:");
	return target;
}

struct target target_of_process(pid_t pid, bool tree)
{
	return (struct target){ .name = format("%s%d", tree ? "tree:" : "", pid), .pid = pid };
}

struct target target_copy(const struct target *target)
{
	return target->cgroup ? target_of_cgroup(target->cgroup) :
				(struct target){ .name = copy(target->name), .pid = target->pid };
}

static bool is_number(const char *text)
{
	return *text && !text[strspn(text, "0123456789")];
}

/* The kernel cuts a name at 15 bytes, so the program's own first argument counts too. */
static bool is_called(const char *pid, const char *name)
{
	AUTO char *const directory = format("/proc/%s", pid);
	AUTO char *const comm = file_read(directory, "comm");
	AUTO char *program = NULL;

	if (!comm || !file_number(directory, "statm"))
		return false;
	if (text_is(text_after(comm, name), "\n"))
		return true;
	program = process_strings(pid, "cmdline");
	if (!program)
		return false;
	*strchrnul(program, '\n') = '\0';
	return text_is(basename(program), name);
}

static pid_t find_process(const char *name)
{
	DIR *const proc = opendir("/proc");
	AUTO char *list = copy("");
	unsigned int count = 0;
	pid_t found = 0;

	for (const struct dirent *entry; proc && (entry = readdir(proc));) {
		const pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);

		if (!pid || pid == getpid() || !is_called(entry->d_name, name))
			continue;
		found = pid;
		if (count++ < 8) {
			AUTO char *const shorter = list;

			list = format("%s %d", shorter, pid);
		}
	}
	if (proc)
		closedir(proc);
	if (!count)
		fail("no process is called '%s'; a target is a PID, a name, tree:PID, cgroup:/PATH, "
		     "unit:NAME, container:ID or all",
		     name);
	if (count > 1)
		fail("%u processes are called '%s':%s%s; give one PID, or tree:PID", count, name,
		     list, count > 8 ? " ..." : "");
	return found;
}

static struct target resolve_process(const char *text, bool tree)
{
	const long pid = is_number(text) ? strtol(text, NULL, 10) : find_process(text);

	if (pid <= 0 || pid > INT_MAX)
		fail("no such process: %s; wsest top lists those that there are", text);
	return target_of_process((pid_t)pid, tree);
}

static struct target resolve_path(const char *text)
{
	AUTO char *const asked = cgroup_directory(cgroup_path_in(text));
	AUTO char *const directory = realpath(asked, NULL);
	AUTO char *const procs = format("%s/cgroup.procs", asked);

	if (*text != '/' || !directory || !file_exists(procs))
		fail("no such cgroup: %s; its path starts with /, as in /proc/PID/cgroup", text);
	return target_of_cgroup(cgroup_path_in(directory));
}

static enum cgroup_choice choose_unit(const char *path, const void *name)
{
	const char *const rest = text_after(cgroup_unit(path) ?: "", name);

	return rest && (!*rest || text_is(rest, ".service")) ? CGROUP_TAKE : CGROUP_DESCEND;
}

static enum cgroup_choice choose_container(const char *path, const void *prefix)
{
	AUTO char *const id = cgroup_container(path);

	return id && text_after(id, prefix) ? CGROUP_TAKE : CGROUP_DESCEND;
}

static struct target resolve_named(const char *kind, const char *name,
				   enum cgroup_choice (*choose)(const char *path, const void *name))
{
	struct cgroup_list found = *name ? cgroup_find(choose, name) : (struct cgroup_list){};
	struct target target;

	if (!found.paths.count)
		fail("no running %s is '%s'; wsest top --cgroups lists those that there are", kind,
		     name);
	if (found.paths.count > 1)
		fail("more than one %s is '%s', such as cgroup:%s and cgroup:%s", kind, name,
		     found.paths.at[0], found.paths.at[1]);
	target = target_of_cgroup(found.paths.at[0]);
	cgroup_list_free(&found);
	return target;
}

/* Fails, with the reason, unless @text names one target. */
struct target target_resolve(const char *text)
{
	if (text_is(text, "all"))
		return (struct target){ .name = copy(text) };
	if (text_after(text, "tree:"))
		return resolve_process(text_after(text, "tree:"), true);
	if (text_after(text, "cgroup:") || *text == '/')
		return resolve_path(text_after(text, "cgroup:") ?: text);
	if (text_after(text, "unit:"))
		return resolve_named("unit", text_after(text, "unit:"), choose_unit);
	if (text_after(text, "container:"))
		return resolve_named("container", text_after(text, "container:"), choose_container);
	return resolve_process(text, false);
}
