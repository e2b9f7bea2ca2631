/* SPDX-License-Identifier: GPL-2.0 */
/* The workload that a pod belongs to. */
#ifndef WSEST_CLUSTER_OWNER_H
#define WSEST_CLUSTER_OWNER_H

#include "cluster/prometheus.h"

/* @kind: such as "Deployment"; NULL where only the name is known. */
struct owner {
	char *kind;
	char *name;
};

/* What kube-state-metrics knows: by "KIND/NAMESPACE/NAME", the kind and the name of that object's owner. */
struct owners {
	json_t *known;
};

struct owners owners_fetch(struct prometheus *server, const char *selector, const char *range);
struct owner owner_of(const struct owners *owners, const char *namespace, const char *pod);
void owner_free(struct owner *owner);

#endif
