/* SPDX-License-Identifier: GPL-2.0 */
/* What /proc says of a process. */
#ifndef WSEST_HOST_PROCESS_H
#define WSEST_HOST_PROCESS_H

#include <sys/types.h>

#include "base/memory.h"

/* Each is NULL where it is not known.  @unit: systemd's. */
struct identity {
	char *user;
	char *unit;
	char *command_line;
};

struct pids {
	VECTOR(pid_t) all;
};

struct pids process_children(pid_t pid);
char *process_strings(const char *pid, const char *file);
struct identity process_identify(const char *pid);
void identity_free(struct identity *identity);

#endif
