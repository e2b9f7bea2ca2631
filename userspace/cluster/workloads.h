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
 * @is_guaranteed: its pods have that QoS class, and keep it only if the request equals the limit
 * @runs: the pods for which an agent has given a limit
 * @replicas: how many run now
 * @request_now: what the largest of those reserves; 0 is nothing
 * @limit_now: and its limit; 0 is none
 * @limits_now: the limits of all of them together
 * @request: the advised one
 * @limit: likewise
 * @spans: when it was measured
 * @history_ms: for how long that is in all
 * @was_safe: an agent has called some replica safe
 * @reason: why the verdict is what it is, as the code of a note or in a few words
 * @verdict: the gravest that any replica has
 */
struct container {
	char *namespace;
	struct owner owner;
	char *name;
	bool is_guaranteed;
	size_t runs;
	double replicas;
	double request_now;
	double limit_now;
	double limits_now;
	double request;
	double limit;
	VECTOR(struct span) spans;
	double history_ms;
	bool was_safe;
	char *reason;
	enum verdict verdict;
};

struct containers {
	VECTOR(struct container) all;
};

struct containers workloads_fetch(struct prometheus *server, const struct scope_flags *flags);
double workloads_saving(const struct container *container);

#endif
