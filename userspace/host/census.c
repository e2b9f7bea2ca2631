// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>

#include "base/file.h"
#include "host/census.h"

/* The last word of this file is the PID that was given out last.  A container may fake it as 0. */
static uint64_t newest_pid(void)
{
	AUTO char *const load = file_read("/proc", "loadavg");

	return load && strrchr(load, ' ') ? strtoull(strrchr(load, ' '), NULL, 10) : 0;
}

/*
 * Only new processes are read, so an entry keeps the parent that it had when it was first seen.
 * One that has ended stays until some process is started.
 */
void census_update(struct census *census)
{
	const struct census old = *census;
	const uint64_t newest = newest_pid();
	DIR *const proc = newest && newest == old.newest_pid ? NULL : opendir("/proc");
	size_t known = 0;

	if (!proc)
		return;
	/* A process gets its PID a moment before it is listed, so the newest may still be to come. */
	*census = (struct census){ .newest_pid = newest == old.pending_pid ? newest : 0,
				   .pending_pid = newest };
	for (const struct dirent *entry; (entry = readdir(proc));) {
		const pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);
		struct process_stat stat;

		while (known < old.entries.count && old.entries.at[known].pid < pid)
			known++;
		if (known < old.entries.count && old.entries.at[known].pid == pid &&
		    old.entries.at[known].inode == entry->d_ino)
			*vector_push(&census->entries) = old.entries.at[known];
		else if (pid && process_read_stat(pid, &stat))
			*vector_push(&census->entries) = (struct census_entry){ pid, stat.parent,
										entry->d_ino,
										stat.is_kernel };
	}
	closedir(proc);
	free(old.entries.at);
}

/* The children that it has now, zombies included. */
struct pids census_children(const struct census *census, pid_t parent)
{
	struct pids children = {};
	struct process_stat stat;

	vector_for_each(entry, &census->entries)
		if (entry->parent == parent && process_read_stat(entry->pid, &stat) &&
		    stat.parent == parent)
			*vector_push(&children.all) = entry->pid;
	return children;
}
