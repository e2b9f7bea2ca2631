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

static struct owner guess_owner(const char *pod)
{
	static regex_t compiled[ARRAY_SIZE(namings)];
	regmatch_t parts[2];

	for (size_t i = 0; i < ARRAY_SIZE(namings); i++) {
		if (!compiled[i].re_nsub)
			regcomp(&compiled[i], namings[i].pattern, REG_EXTENDED);
		if ((!namings[i].only_if_cut || strlen(pod) == LONGEST_POD_NAME) &&
		    !regexec(&compiled[i], pod, 2, parts, 0))
			return (struct owner){ namings[i].kind ? copy(namings[i].kind) : NULL,
					       format("%.*s", parts[1].rm_eo, pod) };
	}
	return (struct owner){ NULL, copy(pod) };
}

/* @selector: label matchers.  @range: how far back to look. */
struct owners owners_fetch(struct prometheus *server, const char *selector, const char *range)
{
	static const char *const kinds[][3] = { { "Pod", "kube_pod_owner", "pod" },
						{ "ReplicaSet", "kube_replicaset_owner",
						  "replicaset" },
						{ "Job", "kube_job_owner", "job_name" } };
	struct owners owners = { json_object() };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		AUTO char *const query = format(
			"group by (namespace, %s, owner_kind, owner_name) (last_over_time(%s{%s,owner_is_controller=\"true\"}[%s]))",
			kinds[i][2], kinds[i][1], selector, range);
		json_t *const result = prometheus_query(server, query), *series;
		size_t index;

		json_array_foreach(result, index, series)
		{
			AUTO char *const key = format("%s/%s/%s", kinds[i][0],
						      prometheus_label(series, "namespace"),
						      prometheus_label(series, kinds[i][2]));

			json_object_set(owners.known, key, series);
		}
		json_decref(result);
	}
	return owners;
}

static const json_t *find_owner(const struct owners *owners, const char *kind,
				const char *namespace, const char *name)
{
	AUTO char *const key = format("%s/%s/%s", kind, namespace, name);

	return json_object_get(owners->known, key);
}

/* A pod's ReplicaSet or Job may have an owner in its turn, and then that is the workload. */
struct owner owner_of(const struct owners *owners, const char *namespace, const char *pod)
{
	const json_t *owner = find_owner(owners, "Pod", namespace, pod);

	/* A static pod belongs to its node, which is no workload. */
	if (!owner || text_is(prometheus_label(owner, "owner_kind"), "Node"))
		return owner ? (struct owner){ NULL, copy(pod) } : guess_owner(pod);
	owner = find_owner(owners, prometheus_label(owner, "owner_kind"), namespace, prometheus_label(owner, "owner_name")) ?:
			owner;
	return (struct owner){ copy(prometheus_label(owner, "owner_kind")),
			       copy(prometheus_label(owner, "owner_name")) };
}

void owner_free(struct owner *owner)
{
	free(owner->kind);
	free(owner->name);
}
