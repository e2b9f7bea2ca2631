/* SPDX-License-Identifier: GPL-2.0 */
/* The cgroup v2 hierarchy.  A path starts with "/" at its root. */
#ifndef WSEST_HOST_CGROUP_H
#define WSEST_HOST_CGROUP_H

#include "host/pids.h"

struct cgroup_list {
	VECTOR(char *) paths;
};

/* What a walk makes of one cgroup. */
enum cgroup_choice { CGROUP_DESCEND, CGROUP_TAKE };

const char *cgroup_check_view(void);
bool cgroup_charges_hugetlb(void);
char *cgroup_directory(const char *path);
int cgroup_open(const char *path);
const char *cgroup_path_in(const char *text);
char *cgroup_of(const char *process);
uint64_t cgroup_v1_limit_hits(const char *process);
bool cgroup_contains(const char *outer, const char *inner);
bool cgroup_is_populated(const char *directory);
bool cgroup_is_leaf(const char *path);
uint64_t cgroup_own_limit(const char *path);
struct pids cgroup_processes(const char *path);
uint64_t cgroup_tightest(const char *path, const char *limit);
uint64_t cgroup_headroom(const char *path);

const char *cgroup_unit(const char *path);
char *cgroup_container(const char *path);
char *cgroup_pod(const char *path);

struct cgroup_list cgroup_find(enum cgroup_choice (*choose)(const char *path, const void *context),
			       const void *context);
struct cgroup_list cgroup_workloads(void);
void cgroup_list_free(struct cgroup_list *list);

#endif
