// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fcntl.h>
#include <mntent.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/text.h"
#include "host/cgroup.h"

#define CONTAINER_ID_LENGTH 64
/* A static pod's UID is a hash with no dashes, and so is shorter than the others. */
#define SHORTEST_UID 32

static bool charges_hugetlb;

/* Only the root of the whole hierarchy lacks the file cgroup.type. */
static bool is_root(const char *directory)
{
	AUTO char *const type = format("%s/cgroup.type", directory);

	return !file_exists(type);
}

/* A container may have its own part of the hierarchy mounted, and the host's whole one too. */
static const char *mount_point(void)
{
	static char *found;
	FILE *const mounts = found ? NULL : setmntent("/proc/self/mounts", "re");

	if (!mounts)
		return found ?: "/sys/fs/cgroup";
	for (const struct mntent *mount; (mount = getmntent(mounts));) {
		if (!text_is(mount->mnt_type, "cgroup2") ||
		    (found && (is_root(found) || !is_root(mount->mnt_dir))))
			continue;
		free(found);
		found = copy(mount->mnt_dir);
		charges_hugetlb = hasmntopt(mount, "memory_hugetlb_accounting");
	}
	endmntent(mounts);
	return found ?: "/sys/fs/cgroup";
}

/* Return: NULL, or why the machine's cgroups cannot be seen from here. */
const char *cgroup_check_view(void)
{
	AUTO char *const controllers = cgroup_directory("/cgroup.controllers");

	if (!file_exists(controllers))
		return "no cgroup v2 hierarchy is mounted; run: mount -t cgroup2 none /sys/fs/cgroup";
	if (!is_root(mount_point()))
		return "only this container's own cgroup can be seen; mount the host's /sys/fs/cgroup in it";
	return NULL;
}

/* Whether hugetlb pages count against memory.max; as a rule they have a limit of their own. */
bool cgroup_charges_hugetlb(void)
{
	mount_point();
	return charges_hugetlb;
}

char *cgroup_directory(const char *path)
{
	return format("%s%s", mount_point(), path);
}

/* People may name a cgroup by its directory.  Return: its path without the mount point. */
const char *cgroup_path_in(const char *text)
{
	const char *const rest = text_after(text, mount_point());

	if (!rest || (*rest && *rest != '/'))
		return text;
	return *rest ? rest : "/";
}

/* Return: the path after @mark in /proc/PID/cgroup, or NULL. */
static char *membership(const char *process, const char *mark)
{
	AUTO char *const directory = format("/proc/%s", process);
	AUTO char *const lines = file_read(directory, "cgroup");
	char *rest = lines;

	for (const char *line; (line = strsep(&rest, "\n"));)
		if (strchr(line, ':') && text_after(strchr(line, ':'), mark))
			return copy(strchr(line, ':') + strlen(mark));
	return NULL;
}

/* @process is a PID or "self".  NULL if it has gone. */
char *cgroup_of(const char *process)
{
	return membership(process, "::");
}

/* Under cgroup v1: how often @process's memory cgroup, and those above it, have run into their limits. */
uint64_t cgroup_v1_limit_hits(const char *process)
{
	AUTO char *const level = membership(process, ":memory:");
	uint64_t hits = 0;

	for (char *end = level ? strchr(level, '\0') : NULL; end; end = strrchr(level, '/')) {
		AUTO char *directory = NULL;

		*end = '\0';
		directory = format("/sys/fs/cgroup/memory%s", level);
		hits += file_number(directory, "memory.failcnt") +
			file_number(directory, "memory.memsw.failcnt");
	}
	return hits;
}

bool cgroup_contains(const char *outer, const char *inner)
{
	const char *const rest = text_after(inner, outer);

	return rest && (!*rest || *rest == '/' || text_is(outer, "/"));
}

bool cgroup_is_populated(const char *directory)
{
	AUTO char *const events = file_read(directory, "cgroup.events");

	return file_key(events, "populated");
}

/* The bytes that it can still be charged before any limit over it must take more than page cache. */
uint64_t cgroup_headroom(const char *path)
{
	AUTO char *const level = copy(path);
	uint64_t least = UINT64_MAX;

	for (char *end = strchr(level, '\0'); end; end = strrchr(level, '/')) {
		AUTO char *directory = NULL, *stat = NULL;
		uint64_t limit, held;

		*end = '\0';
		directory = cgroup_directory(level);
		limit = file_number(directory, "memory.max");
		if (!limit)
			continue;
		stat = file_read(directory, "memory.stat");
		held = file_number(directory, "memory.current");
		held -= MIN(held, file_key(stat, "inactive_file") + file_key(stat, "active_file"));
		least = MIN(least, limit - MIN(limit, held));
	}
	return least;
}

static const char *last_name(const char *path)
{
	return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* The systemd unit that this cgroup is, or NULL. */
const char *cgroup_unit(const char *path)
{
	const char *const name = last_name(path), *const dot = strrchr(name, '.');

	/* systemd puts "_" before a name that could clash with a file of the kernel's. */
	return dot && text_list_has("service,scope,slice,socket,mount,swap", dot + 1) ?
		       name + (*name == '_') :
		       NULL;
}

/*
 * The ID of the container that this cgroup is, or NULL: "ID", "RUNTIME-ID" and maybe ".scope",
 * or "SLICE:RUNTIME:ID", where the kubelet and the runtime have different cgroup drivers.
 */
char *cgroup_container(const char *path)
{
	const char *const name = last_name(path);
	const char *const mark = strrchr(name, ':') ?: strrchr(name, '-');
	const char *const id = mark ? mark + 1 : name;

	if (strspn(id, "0123456789abcdef") != CONTAINER_ID_LENGTH || strstr(name, "-conmon"))
		return NULL;
	if (id[CONTAINER_ID_LENGTH] && !text_is(id + CONTAINER_ID_LENGTH, ".scope"))
		return NULL;
	return format("%.*s", CONTAINER_ID_LENGTH, id);
}

/* The UID of the pod that this cgroup is, or is in; or NULL.  systemd writes "_" for "-". */
char *cgroup_pod(const char *path)
{
	for (const char *at = strstr(path, "kubepods"); at && (at = strstr(at + 1, "pod"));) {
		const size_t length = strspn(at + 3, "0123456789abcdef-_");

		if (length >= SHORTEST_UID && strchr("/-", at[-1])) {
			char *const uid = format("%.*s", (int)length, at + 3);

			for (char *dash = uid; (dash = strchr(dash, '_'));)
				*dash = '-';
			return uid;
		}
	}
	return NULL;
}

static void list_children(struct cgroup_list *list, const char *path)
{
	AUTO char *const name = cgroup_directory(path);
	struct stat status;
	/* A directory with no subdirectory has two links, and need not be listed. */
	DIR *const directory = !stat(name, &status) && status.st_nlink != 2 ? opendir(name) : NULL;

	if (!directory)
		return;
	for (const struct dirent *entry; (entry = readdir(directory));)
		if (entry->d_type == DT_DIR && !text_is(entry->d_name, ".") &&
		    !text_is(entry->d_name, ".."))
			*vector_push(&list->paths) = format("%s/%s", path, entry->d_name);
	closedir(directory);
}

/* The cgroups below the root that @choose takes; none lies inside another. */
struct cgroup_list cgroup_find(enum cgroup_choice (*choose)(const char *path, const void *context),
			       const void *context)
{
	struct cgroup_list queue = {}, found = {};

	list_children(&queue, "");
	for (size_t i = 0; i < queue.paths.count; i++) {
		if (choose(queue.paths.at[i], context) == CGROUP_TAKE)
			*vector_push(&found.paths) = copy(queue.paths.at[i]);
		else
			list_children(&queue, queue.paths.at[i]);
	}
	cgroup_list_free(&queue);
	return found;
}

/* With the wrong cgroup driver, containerd keeps the pods' containers in its own cgroup. */
static bool holds_pods(const char *path)
{
	struct cgroup_list children = {};
	bool found = false;

	list_children(&children, path);
	vector_for_each(child, &children.paths) {
		AUTO char *const container = cgroup_container(*child);

		found |= container && strchr(last_name(*child), ':');
	}
	cgroup_list_free(&children);
	return found;
}

static enum cgroup_choice choose_workload(const char *path, const void *unused)
{
	AUTO char *const directory = cgroup_directory(path);
	AUTO char *const container = cgroup_container(path);
	const char *const unit = cgroup_unit(path);

	if (unit && !container && holds_pods(path))
		return CGROUP_DESCEND;
	/* A slice, and a user's own systemd, only contain other units, so look inside them. */
	if (container || (unit && !text_ends_with(unit, ".slice") && !text_after(unit, "user@")))
		return cgroup_is_populated(directory) ? CGROUP_TAKE : CGROUP_DESCEND;
	return file_number(directory, "cgroup.procs") ? CGROUP_TAKE : CGROUP_DESCEND;
}

/* Every running unit and container, and every other cgroup that holds a process. */
struct cgroup_list cgroup_workloads(void)
{
	return cgroup_find(choose_workload, NULL);
}

void cgroup_list_free(struct cgroup_list *list)
{
	vector_for_each(path, &list->paths)
		free(*path);
	free(list->paths.at);
}

/* Return: a descriptor, which names the cgroup in any namespace, or -1. */
int cgroup_open(const char *path)
{
	AUTO char *const directory = cgroup_directory(path);

	return open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* Whether it is neither the root nor has cgroups below it. */
bool cgroup_is_leaf(const char *path)
{
	AUTO char *const directory = cgroup_directory(path);
	AUTO char *const stat = file_read(directory, "cgroup.stat");

	return !is_root(directory) && !file_key(stat, "nr_descendants");
}

/* The lower of its own memory.max and memory.high, or 0.  Those above it are shared with others. */
uint64_t cgroup_own_limit(const char *path)
{
	AUTO char *const directory = cgroup_directory(path);
	const uint64_t hard = file_number(directory, "memory.max");
	const uint64_t soft = file_number(directory, "memory.high");

	return hard && soft ? MIN(hard, soft) : hard ?: soft;
}

/* The smallest number in the file @limit, of the cgroup and all above it; UINT64_MAX if none has one. */
uint64_t cgroup_tightest(const char *path, const char *limit)
{
	AUTO char *const level = copy(path);
	uint64_t bytes = UINT64_MAX;

	for (char *end = strchr(level, '\0'); end; end = strrchr(level, '/')) {
		AUTO char *directory = NULL, *most = NULL;

		*end = '\0';
		directory = cgroup_directory(level);
		most = file_read(directory, limit);
		if (most && !text_after(most, "max"))
			bytes = MIN(bytes, strtoull(most, NULL, 10));
	}
	return bytes;
}

/* The processes in it and in all below it.  One outside our PID namespace is listed as 0. */
struct pids cgroup_processes(const char *path)
{
	struct cgroup_list queue = {};
	struct pids pids = {};

	*vector_push(&queue.paths) = copy(path);
	for (size_t i = 0; i < queue.paths.count; i++) {
		AUTO char *const directory = cgroup_directory(queue.paths.at[i]);

		pids_add_listed(&pids, directory, "cgroup.procs");
		list_children(&queue, queue.paths.at[i]);
	}
	cgroup_list_free(&queue);
	return pids;
}
