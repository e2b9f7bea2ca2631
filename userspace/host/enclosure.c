// SPDX-License-Identifier: GPL-2.0
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/units.h"
#include "host/cgroup.h"
#include "host/enclosure.h"

/*
 * Move @pid to a new cgroup.  It lies beside ours, because a cgroup that has processes cannot give
 * the memory controller to one below it.  Return: its path, or NULL if there cannot be one.
 */
char *enclosure_make(pid_t pid)
{
	AUTO char *const home = cgroup_of("self");
	const char *const slash = home ? strrchr(home, '/') : NULL;
	AUTO char *const path =
		format("%.*s/wsest-%d", slash ? (int)(slash - home) : 0, home ?: "", pid);
	AUTO char *const directory = cgroup_directory(path);
	AUTO char *const charge = format("%s/memory.current", directory);

	if (!slash || cgroup_check_view() || mkdir(directory, 0755))
		return NULL;
	if (file_exists(charge) && !file_write(directory, "cgroup.procs", label_exact(pid).text))
		return copy(path);
	rmdir(directory);
	return NULL;
}

/* Whatever still runs in it comes back to our cgroup. */
void enclosure_remove(const char *path)
{
	AUTO char *const home = cgroup_of("self");
	AUTO char *const home_directory = cgroup_directory(home ?: "/");
	AUTO char *const directory = cgroup_directory(path);

	/* A process may fork while the others are being moved, so it can take several rounds. */
	for (int round = 0; round < 10 && rmdir(directory); round++) {
		AUTO char *const list = file_read(directory, "cgroup.procs");
		char *rest = list;

		for (const char *pid; (pid = strsep(&rest, "\n")) && *pid;)
			file_write(home_directory, "cgroup.procs", pid);
	}
}
