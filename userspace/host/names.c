// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <jansson.h>
#include <limits.h>
#include <pwd.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "base/units.h"
#include "base/throttle.h"
#include "host/cgroup.h"
#include "host/names.h"

#define CONTAINER_LOGS "/var/log/containers"
#define POD_LOGS "/var/log/pods"

/* @id: as much of the container's ID as the link's name had room for; NULL for a pod itself. */
struct log {
	char *uid;
	char *id;
	struct names names;
};

/* The kubelet's logs, by UID.  They are listed again when that has not taken too much time lately. */
static VECTOR(struct log) logs;
static struct throttle logs_throttle;

void names_free(struct names *names)
{
	free(names->namespace);
	free(names->pod);
	free(names->container);
	*names = (struct names){};
}

/* From "NAMESPACE_POD_UID", of which no part can have a "_".  Return: NULL if it is not that. */
static struct log *add_pod(const char *directory)
{
	const char *const pod = strchr(directory, '_'), *const uid = strrchr(directory, '_');
	struct log *log;

	if (pod == uid)
		return NULL;
	log = vector_push(&logs);
	*log = (struct log){ .uid = copy(uid + 1),
			     .names = { format("%.*s", (int)(pod - directory), directory),
					format("%.*s", (int)(uid - pod - 1), pod + 1) } };
	return log;
}

/* "POD_NAMESPACE_CONTAINER-ID.log", cut to fit, points to ".../NAMESPACE_POD_UID/CONTAINER/N.log". */
static void add_container(int directory, const char *link)
{
	char target[PATH_MAX] = "", *parts[3];
	struct log *log;
	size_t before_id;

	if (readlinkat(directory, link, target, sizeof(target) - 1) < 0 ||
	    !text_ends_with(link, ".log"))
		return;
	for (int i = 3; i--;) {
		char *const slash = strrchr(target, '/');

		if (!slash)
			return;
		*slash = '\0';
		parts[i] = slash + 1;
	}
	log = add_pod(parts[0]);
	if (!log)
		return;
	log->names.container = copy(parts[1]);
	log->names.restarted = strtoul(parts[2], NULL, 10);
	before_id = strlen(log->names.pod) + strlen(log->names.namespace) + strlen(parts[1]) + 3;
	log->id = format("%.*s", (int)(strlen(link) - strlen(".log")), link);
	before_id = MIN(before_id, strlen(log->id));
	memmove(log->id, log->id + before_id, strlen(log->id + before_id) + 1);
}

static int by_uid(const void *first, const void *second)
{
	return strcmp(((const struct log *)first)->uid, ((const struct log *)second)->uid);
}

static void list_logs(void)
{
	DIR *directory;

	if (!throttle_begin(&logs_throttle))
		return;
	vector_for_each(log, &logs) {
		free(log->uid);
		free(log->id);
		names_free(&log->names);
	}
	logs.count = 0;
	for (int pods = 0; pods < 2; pods++) {
		directory = opendir(pods ? POD_LOGS : CONTAINER_LOGS);
		for (const struct dirent *entry; directory && (entry = readdir(directory));) {
			if (pods)
				add_pod(entry->d_name);
			else
				add_container(dirfd(directory), entry->d_name);
		}
		if (directory)
			closedir(directory);
	}
	vector_sort(&logs, by_uid);
	throttle_end(&logs_throttle, BACKGROUND_SHARE);
}

/* Every pod has a container that only holds its namespaces, and has no log. */
static bool is_sandbox(const char *cgroup)
{
	AUTO char *const directory = cgroup_directory(cgroup);
	AUTO char *const stat = file_read(directory, "memory.stat");

	/* Its PID cannot be seen from inside a pod, but no other program is as small. */
	return stat && file_key(stat, "anon") < 128 * KIB;
}

/* @id is NULL for the pod's own cgroup.  Where a cut has left too little of the ID, no name is guessed. */
static struct names find_in_logs(const char *cgroup, const char *uid, const char *id)
{
	const struct log *log = vector_search(&logs, &(struct log){ (char *)uid }, by_uid),
			 *match = NULL;
	struct names names = {};
	bool ambiguous = false;

	if (!log)
		return names;
	names = (struct names){ copy(log->names.namespace), copy(log->names.pod) };
	while (log > logs.at && text_is(log[-1].uid, uid))
		log--;
	for (; id && log < logs.at + logs.count && text_is(log->uid, uid); log++) {
		if (!log->id || !text_after(id, log->id) ||
		    (match && strlen(log->id) < strlen(match->id)))
			continue;
		ambiguous = match && text_is(log->id, match->id) &&
			    (ambiguous || !text_is(log->names.container, match->names.container));
		match = log;
	}
	if (match && !ambiguous && (strlen(match->id) >= 4 || !is_sandbox(cgroup))) {
		names.container = copy(match->names.container);
		names.restarted = match->names.restarted;
	}
	return names;
}

/* Return: a copy of a JSON string, or NULL if it is empty or no string. */
static char *copy_string(const json_t *value)
{
	return json_string_length(value) ? copy(json_string_value(value)) : NULL;
}

static char *docker_name(const char *id)
{
	json_t *const daemon = json_load_file("/etc/docker/daemon.json", 0, NULL);
	AUTO char *const path = format(
		"%s/containers/%s/config.v2.json",
		json_string_value(json_object_get(daemon, "data-root")) ?: "/var/lib/docker", id);
	json_t *const config = json_load_file(path, 0, NULL);
	AUTO char *const name = copy_string(json_object_get(config, "Name"));

	json_decref(daemon);
	json_decref(config);
	return name ? copy(name + (*name == '/')) : NULL;
}

/* A user's own containers are in that user's slice, and in that user's storage. */
static char *podman_name(const char *cgroup, const char *id)
{
	static const char *const lists[] = { "containers", "volatile-containers" };
	const char *const user = text_after(cgroup, "/user.slice/user-");
	const struct passwd *const account = user ? getpwuid(strtoul(user, NULL, 10)) : NULL;
	AUTO char *const root = account && account->pw_uid ?
					format("%s/.local/share", account->pw_dir) :
					copy("/var/lib");
	char *name = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(lists) && !name; i++) {
		AUTO char *const directory =
			format("%s/containers/storage/overlay-containers", root);
		AUTO char *const file = format("%s.json", lists[i]);
		AUTO char *const text = file_read_regular(directory, file);
		json_t *const list = json_loads(text ?: "", 0, NULL);

		for (size_t at = 0; at < json_array_size(list) && !name; at++)
			if (text_is(json_string_value(
					    json_object_get(json_array_get(list, at), "id")),
				    id))
				name = copy_string(json_array_get(
					json_object_get(json_array_get(list, at), "names"), 0));
		json_decref(list);
	}
	return name;
}

struct names names_of(const char *cgroup)
{
	AUTO char *const id = cgroup_container(cgroup);
	AUTO char *const uid = cgroup_pod(cgroup);

	if (uid) {
		list_logs();
		return find_in_logs(cgroup, uid, id);
	}
	if (!id)
		return (struct names){};
	return (struct names){ .container = strstr(cgroup, "libpod") ? podman_name(cgroup, id) :
								       docker_name(id) };
}

/* "NAMESPACE/POD/CONTAINER", or as much of that as is known; NULL if none is. */
char *names_join(const struct names *names)
{
	if (!names->pod)
		return names->container ? copy(names->container) : NULL;
	return format("%s/%s%s%s", names->namespace, names->pod, names->container ? "/" : "",
		      names->container ?: "");
}

/* The kubelet makes a container's link only after it has started. */
bool names_may_come(const char *cgroup, const struct names *names)
{
	AUTO char *const id = cgroup_container(cgroup);

	return id && !names->container;
}

/* Return: NULL, or why pods cannot be named. */
const char *names_check(void)
{
	AUTO char *const cgroupfs = cgroup_directory("/kubepods");
	AUTO char *const systemd = cgroup_directory("/kubepods.slice");

	if ((file_exists(cgroupfs) || file_exists(systemd)) && !file_exists(CONTAINER_LOGS))
		return "there are pods, but no " CONTAINER_LOGS
		       " to name them by; mount the host's, and " POD_LOGS;
	return NULL;
}
