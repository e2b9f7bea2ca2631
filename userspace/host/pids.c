// SPDX-License-Identifier: GPL-2.0
#include "base/file.h"
#include "host/pids.h"

bool pids_have(const struct pids *pids, pid_t pid)
{
	vector_for_each(each, &pids->all)
		if (*each == pid)
			return true;
	return false;
}

/* Add those that a file of the kernel lists, with a space or a newline after each.  One that cannot be read lists none. */
void pids_add_listed(struct pids *pids, const char *directory, const char *name)
{
	AUTO char *const list = file_read(directory, name);
	char *rest = list;

	for (const char *pid; (pid = strsep(&rest, "\n ")) && *pid;)
		*vector_push(&pids->all) = (pid_t)strtol(pid, NULL, 10);
}
