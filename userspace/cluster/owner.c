// SPDX-License-Identifier: GPL-2.0
#include <regex.h>

#include "base/text.h"
#include "cluster/owner.h"

/* Kubernetes makes hashes and random endings from these characters. */
#define RANDOM "[bcdfghjklmnpqrstvwxz2456789]"
#define LONGEST_POD_NAME 63

/*
 * How a pod is named after its workload.  A generated name is cut to 58 characters before its five
 * random ones, so the longest have lost a part of what tells their kind.  The first match counts.
 */
static const struct naming {
	const char *pattern;
	const char *kind;
	bool only_if_cut;
} namings[] = {
	{ "^(.+)-[0-9]{8}-[0-9]{1,5}-" RANDOM "{5}$", "CronJob" },
	{ "^(.+)-[0-9]{8}-" RANDOM "{5}$", "CronJob" },
	{ "^(.+)-" RANDOM "{6,10}-" RANDOM "{5}$", "Deployment" },
	{ "^(.+)-[0-9]{1,5}-" RANDOM "{5}$", "Job" },
	{ "^(.+)-" RANDOM "{6,15}$", "Deployment", true },
	{ "^(.*[^-])-?" RANDOM "{5}$", NULL, true },
	{ "^(.+)-[0-9]{1,4}$", "StatefulSet" },
	/* It is a DaemonSet's or a Job's. */
	{ "^(.+)-" RANDOM "{5}$", NULL },
};

static char *key_of(const char *kind, const char *namespace, const char *name)
{
	return format("%s/%s/%s", kind, namespace, name);
}

/* Return: a pair of a kind, which may be null, and a name.  @pods has the keys of all that there are. */
static json_t *guess_owner(const json_t *pods, const char *namespace, const char *pod)
{
	static regex_t compiled[ARRAY_SIZE(namings)];
	regmatch_t parts[2];

	for (size_t i = 0; i < ARRAY_SIZE(namings); i++) {
		AUTO char *first = NULL;

		if (!compiled[i].re_nsub)
			regcomp(&compiled[i], namings[i].pattern, REG_EXTENDED);
		if ((namings[i].only_if_cut && strlen(pod) != LONGEST_POD_NAME) ||
		    regexec(&compiled[i], pod, 2, parts, 0))
			continue;
		/* A static pod ends in its node's name, which often ends in a number.  A StatefulSet counts from 0. */
		first = format("Pod/%s/%.*s-0", namespace, parts[1].rm_eo, pod);
		if (!text_is(namings[i].kind, "StatefulSet") || json_object_get(pods, first))
			return json_pack("[s? s#]", namings[i].kind, pod, parts[1].rm_eo);
	}
	return json_pack("[n s]", pod);
}

/* Add what kube-state-metrics says of the owners of one @kind of object, which @label names. */
static void fetch_kind(struct owners *owners, json_t *result, const char *kind, const char *label)
{
	for (size_t i = 0; i < json_array_size(result); i++) {
		const json_t *const series = json_array_get(result, i);
		const char *const name = prometheus_label(series, label);
		const char *const owner_kind = prometheus_label(series, "owner_kind");
		AUTO char *const key = key_of(kind, prometheus_label(series, "namespace"), name);

		/* A static pod belongs to its node, which is no workload. */
		json_object_set_new(owners->known, key,
				    text_is(owner_kind, "Node") ?
					    json_pack("[n s]", name) :
					    json_pack("[s s]", owner_kind,
						      prometheus_label(series, "owner_name")));
	}
	json_decref(result);
}

/* Of all the pods that there were in the last so many @seconds. */
struct owners owners_fetch(struct prometheus *server, const struct scope *scope, double seconds)
{
	static const char *const kinds[][3] = { { "Pod", "kube_pod_owner", "pod" },
						{ "ReplicaSet", "kube_replicaset_owner",
						  "replicaset" },
						{ "Job", "kube_job_owner", "job_name" } };
	json_t *const measured = prometheus_query(
		server,
		"group by (namespace, pod) (last_over_time(wsest_request_bytes{%s}[%.0fs]))",
		scope->agents, seconds);
	struct owners owners = { json_object() };

	for (size_t i = 0; i < json_array_size(measured); i++) {
		const json_t *const series = json_array_get(measured, i);
		AUTO char *const key = key_of("Pod", prometheus_label(series, "namespace"),
					      prometheus_label(series, "pod"));

		json_object_set_new(owners.known, key, json_null());
	}
	json_decref(measured);
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		fetch_kind(&owners,
			   prometheus_query(
				   server,
				   "group by (namespace, %s, owner_kind, owner_name) "
				   "(last_over_time(%s{%s,owner_is_controller=\"true\"}[%.0fs]))",
				   kinds[i][2], kinds[i][1], scope->objects, seconds),
			   kinds[i][0], kinds[i][2]);
	return owners;
}

static struct owner owner_in(const json_t *pair)
{
	return (struct owner){ json_string_value(json_array_get(pair, 0)),
			       json_string_value(json_array_get(pair, 1)) };
}

/* A pod's ReplicaSet or Job may have an owner in its turn, and then that is the workload.  The texts are @owners's. */
struct owner owner_of(const struct owners *owners, const char *namespace, const char *pod)
{
	AUTO char *const key = key_of("Pod", namespace, pod);
	AUTO char *owners_key = NULL;
	struct owner owner;

	if (!json_is_array(json_object_get(owners->known, key)))
		json_object_set_new(owners->known, key, guess_owner(owners->known, namespace, pod));
	owner = owner_in(json_object_get(owners->known, key));
	owners_key = key_of(owner.kind ?: "", namespace, owner.name);
	return json_object_get(owners->known, owners_key) ?
		       owner_in(json_object_get(owners->known, owners_key)) :
		       owner;
}
