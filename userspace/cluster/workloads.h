/* SPDX-License-Identifier: GPL-2.0 */
/* Each workload's containers, with the advice of the agents over all their replicas and restarts. */
#ifndef WSEST_CLUSTER_WORKLOADS_H
#define WSEST_CLUSTER_WORKLOADS_H

#include "advice/advice.h"
#include "cluster/owner.h"

/* A time in which some replica was measured, in seconds. */
struct span {
	double start;
	double end;
};

/**
 * struct container - one container of a workload; a size is in bytes, and NAN if it is not known
 * @namespace: the workload's
 * @owner: the workload
 * @name: the container's
 * @is_init: it is listed among the init containers, as a sidecar is
 * @replicas: how many run now
 * @request_now: what the largest of those reserves; 0 is nothing
 * @limit_now: and its limit; 0 is none
 * @limits_now: the limits of all of them together
 * @request: the advised one
 * @limit: likewise
 * @spans: when it was measured
 * @history_ms: for how long that is in all
 * @was_safe: an agent has called some replica safe
 * @doubt: the code of the gravest doubt that an agent has now, or had in the last day if it is unsafe; or NULL
 * @verdict: what follows from these
 */
struct container {
	char *namespace;
	struct owner owner;
	char *name;
	bool is_init;
	double replicas;
	double request_now;
	double limit_now;
	double limits_now;
	double request;
	double limit;
	VECTOR(struct span) spans;
	double history_ms;
	bool was_safe;
	char *doubt;
	enum verdict verdict;
};

struct containers {
	VECTOR(struct container) all;
};

struct containers workloads_fetch(struct prometheus *server, const char *namespace,
				  uint64_t history_ms);
char *workloads_reason(const struct container *container);
double workloads_saving(const struct container *container);
void workloads_free(struct containers *containers);

#endif
