/* SPDX-License-Identifier: GPL-2.0 */
/* The workload that a pod belongs to. */
#ifndef WSEST_CLUSTER_OWNER_H
#define WSEST_CLUSTER_OWNER_H

#include "cluster/scope.h"

/* @kind: such as "Deployment"; NULL where only the name is known. */
struct owner {
	const char *kind;
	const char *name;
};

/* @known: by "KIND/NAMESPACE/NAME", the kind and the name of that object's owner; null for a pod whose owner has yet to be guessed. */
struct owners {
	json_t *known;
};

struct owners owners_fetch(struct prometheus *server, const struct scope *scope, double seconds);
struct owner owner_of(const struct owners *owners, const char *namespace, const char *pod);

#endif
