// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <limits.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "host/cgroup.h"
#include "host/names.h"
#include "host/process.h"
#include "host/census.h"
#include "host/process.h"
#include "host/target.h"

#define NAMED_CHILDREN 4

struct target target_of_cgroup(const char *path)
{
	return (struct target){ format("cgroup:%s", path), copy(path) };
}

struct target target_of_process(pid_t pid, bool tree)
{
	return (struct target){ .name = format("%s%d", tree ? "tree:" : "", pid), .pid = pid };
}

struct target target_copy(const struct target *target)
{
	return (struct target){ copy(target->name), target->cgroup ? copy(target->cgroup) : NULL,
				target->pid };
}

void target_free(struct target *target)
{
	free(target->name);
	free(target->cgroup);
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
		     "unit:NAME, container:ID, pod:NAMESPACE/NAME or all",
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

	if (!file_exists(procs) && cgroup_check_view())
		fail("cannot find the cgroup %s: %s", text, cgroup_check_view());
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

static bool is_running(const char *path)
{
	AUTO char *const directory = cgroup_directory(path);

	return cgroup_is_populated(directory);
}

static enum cgroup_choice choose_by_name(const char *path, const void *name)
{
	AUTO_NAMES struct names names = names_of(path);

	return text_is(names.container, name) && is_running(path) ? CGROUP_TAKE : CGROUP_DESCEND;
}

/* A pod's own cgroup, or one container's.  Where the pod has no cgroup, any of its containers. */
static enum cgroup_choice choose_pod(const char *path, const void *wanted)
{
	AUTO_NAMES struct names names = names_of(path);
	AUTO char *const name = names.pod ? names_join(&names) : NULL;
	AUTO char *const id = cgroup_container(path);
	const char *const rest = name ? text_after(name, wanted) : NULL;

	/* A sandbox, and CRI-O's monitor, have their pod's names and are not it. */
	if (!rest || (*rest && *rest != '/') ||
	    (!names.container && (id || strstr(path, "conmon"))))
		return CGROUP_DESCEND;
	return is_running(path) ? CGROUP_TAKE : CGROUP_DESCEND;
}

/* For a pod or its container, the cgroup that has those names now, if that is another; else NULL. */
char *target_find_successor(const struct target *target)
{
	const char *const wanted = text_after(target->name, "pod:");
	struct cgroup_list found = wanted ? cgroup_find(choose_pod, wanted) :
					    (struct cgroup_list){};
	char *const path = found.paths.count == 1 && !text_is(found.paths.at[0], target->cgroup) ?
				   copy(found.paths.at[0]) :
				   NULL;

	cgroup_list_free(&found);
	return path;
}

static struct target resolve_named(const char *kind, const char *name,
				   enum cgroup_choice (*choose)(const char *path, const void *name))
{
	struct cgroup_list found = *name ? cgroup_find(choose, name) : (struct cgroup_list){};
	struct target target;

	if (!found.paths.count && (cgroup_check_view() ?: names_check()))
		fail("cannot find the %s '%s': %s", kind, name,
		     cgroup_check_view() ?: names_check());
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

/* A name wins over the start of an ID.  kubectl puts "RUNTIME://" before an ID. */
static struct target resolve_container(const char *text)
{
	const char *const name = strstr(text, "://") ? strstr(text, "://") + 3 : text;
	struct cgroup_list named = cgroup_find(choose_by_name, name);
	const bool by_name = named.paths.count;

	cgroup_list_free(&named);
	return resolve_named("container", name, by_name ? choose_by_name : choose_container);
}

static struct target resolve_pod(const char *text)
{
	struct target target;

	if (!strchr(text, '/'))
		fail_usage("a pod is named as pod:NAMESPACE/NAME, or pod:NAMESPACE/NAME/CONTAINER");
	target = resolve_named("pod", text, choose_pod);
	free(target.name);
	target.name = format("pod:%s", text);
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
		return resolve_container(text_after(text, "container:"));
	if (text_after(text, "pod:"))
		return resolve_pod(text_after(text, "pod:"));
	return resolve_process(text, false);
}

/* Return: the cgroup that it is, or that its first process is in; or NULL. */
char *target_cgroup(const struct target *target)
{
	AUTO char *const process = format("%d", target->pid);

	return target->cgroup ? copy(target->cgroup) : cgroup_of(process);
}

bool target_is_one_process(const struct target *target)
{
	return target->pid && !text_after(target->name, "tree:");
}

/* The children of a target that is one process, which a limit would cover too. */
struct pids target_unwatched(const struct target *target)
{
	static struct census census;

	if (!target_is_one_process(target))
		return (struct pids){};
	census_update(&census);
	return census_children(&census, target->pid);
}

/* The first few of those, for people; or NULL if it has none. */
char *target_name_unwatched(const struct target *target)
{
	const struct pids children = target_unwatched(target);
	struct process_stat stat;
	char *names = NULL;

	for (size_t i = 0; i < MIN(children.all.count, NAMED_CHILDREN); i++)
		if (process_read_stat(children.all.at[i], &stat))
			text_append(&names, "%s%s %d", names ? ", " : "", stat.command,
				    children.all.at[i]);
	free(children.all.at);
	return names;
}
