/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which series are of the one cluster that is to be advised.  A label that wsest does not know may
 * tell production from staging, so series that differ in one are never merged.
 */
#ifndef WSEST_CLUSTER_SCOPE_H
#define WSEST_CLUSTER_SCOPE_H

#include "cluster/prometheus.h"

/**
 * struct scope_flags - what the user has asked for
 * @namespace: only this one, or NULL
 * @selected: labels, each as NAME=VALUE
 * @ignored: the names of labels that do not tell clusters apart
 * @history_ms: how far back to look
 */
struct scope_flags {
	const char *namespace;
	struct texts selected;
	struct texts ignored;
	uint64_t history_ms;
};

/* Label matchers, for the series of wsest's @agents and for those of kube-state-metrics, the @objects. */
struct scope {
	char *agents;
	char *objects;
};

struct scope scope_find(struct prometheus *server, const struct scope_flags *flags);

#endif
