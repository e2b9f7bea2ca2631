/* SPDX-License-Identifier: GPL-2.0 */
/* A list of processes. */
#ifndef WSEST_HOST_PIDS_H
#define WSEST_HOST_PIDS_H

#include <sys/types.h>

#include "base/memory.h"

struct pids {
	VECTOR(pid_t) all;
};

bool pids_have(const struct pids *pids, pid_t pid);
void pids_add_listed(struct pids *pids, const char *directory, const char *name);

#endif
