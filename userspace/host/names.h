/* SPDX-License-Identifier: GPL-2.0 */
/* What people call a container, from the files that the kubelet, Docker and Podman keep on the node. */
#ifndef WSEST_HOST_NAMES_H
#define WSEST_HOST_NAMES_H

#include "base/memory.h"

/* Each is NULL where it is not known.  @restarted: its pod has had an earlier one of that name. */
struct names {
	char *namespace;
	char *pod;
	char *container;
	bool restarted;
};

#define AUTO_NAMES __attribute__((cleanup(names_free)))

struct names names_of(const char *cgroup);
char *names_join(const struct names *names);
bool names_may_come(const char *cgroup, const struct names *names);
const char *names_check(void);
void names_free(struct names *names);

#endif
