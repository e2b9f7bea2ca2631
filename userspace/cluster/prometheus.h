/* SPDX-License-Identifier: GPL-2.0 */
/* Instant queries to Prometheus's HTTP API. */
#ifndef WSEST_CLUSTER_PROMETHEUS_H
#define WSEST_CLUSTER_PROMETHEUS_H

#include <jansson.h>

#include "base/text.h"

/**
 * struct prometheus - a server; the caller sets the first four
 * @url: its address, without /api/v1
 * @token_file: has a bearer token, or is NULL
 * @ca_file: the authorities to trust in place of the system's, or NULL
 * @headers: more to send, each as "NAME: VALUE"
 * @handle: libcurl's, which keeps the connection
 * @time_s: the time of all queries, so that their answers agree
 */
struct prometheus {
	const char *url;
	const char *token_file;
	const char *ca_file;
	struct texts headers;
	void *handle;
	double time_s;
};

PRINTF(2) json_t *prometheus_query(struct prometheus *server, const char *pattern, ...);
const char *prometheus_label(const json_t *series, const char *name);
double prometheus_value(const json_t *series);
void prometheus_close(struct prometheus *server);

#endif
