// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/error.h"
#include "base/text.h"
#include "cluster/resize.h"
#include "cluster/workloads.h"

#define APPLY "kubectl apply --server-side --force-conflicts --field-manager wsest -f"

static void print_rows(const struct containers *containers, struct printer *printer)
{
	AUTO_TABLE struct table table = table_new(
		"namespace workload container_name kind replicas current_request_bytes current_limit_bytes "
		"request_bytes limit_bytes saving_bytes history_ms verdict reason");

	vector_for_each(container, &containers->all) {
		AUTO char *const reason = workloads_reason(container);

		table_add(&table, container->namespace);
		table_add(&table, container->owner.name);
		table_add(&table, container->name);
		table_add(&table, container->owner.kind);
		table_add_number(&table, container->replicas);
		table_add_number(&table, container->request_now);
		table_add_number(&table, container->limit_now ?: NAN);
		table_add_number(&table, container->request);
		table_add_number(&table, container->limit);
		table_add_number(&table, workloads_saving(container));
		table_add_number(&table, container->history_ms);
		table_add(&table, verdict_names[container->verdict]);
		table_add(&table, reason);
	}
	print_table(printer, &table);
}

static char *change_text(double now, double advised)
{
	return format("%s -> %s",
		      isnan(now) ? "?" :
		      now	 ? label_compact(now, UNIT_BYTES).text :
				   "none",
		      label_compact(advised, UNIT_BYTES).text);
}

static void print_for_people(const struct containers *containers)
{
	AUTO_TABLE struct table table =
		table_new("workload replicas request limit saving_bytes verdict reason");
	double saving = 0, shortfall = 0;
	size_t safe = 0;

	vector_for_each(container, &containers->all) {
		AUTO char *const name = format("%s/%s/%s", container->namespace,
					       container->owner.name, container->name);
		AUTO char *const request =
			change_text(container->request_now,
				    container->verdict == UNSAFE ? NAN : container->request);
		AUTO char *const limit = change_text(container->limit_now, container->limit);
		AUTO char *const reason = workloads_reason(container);

		table_add(&table, name);
		table_add_number(&table, container->replicas);
		table_add(&table, request);
		table_add(&table, limit);
		table_add_number(&table, workloads_saving(container));
		table_add(&table, verdict_names[container->verdict]);
		table_add(&table, reason);
		if (container->verdict != SAFE)
			continue;
		safe++;
		saving += fmax(workloads_saving(container), 0);
		shortfall += fmax(-workloads_saving(container), 0);
	}
	print_aligned(stdout, &table, false);
	printf("\n%zu of %zu containers are safe to resize. Over all their replicas, that lowers limits by %s",
	       safe, containers->all.count, SIZE(saving));
	if (shortfall)
		printf(", and raises others by %s", SIZE(shortfall));
	puts(".");
}

/* The kinds whose pods' template can be changed.  Return: the API version, or NULL. */
static const char *version_of(const char *kind)
{
	if (kind && text_list_has("Deployment,StatefulSet,DaemonSet", kind))
		return "apps/v1";
	return text_is(kind, "CronJob") ? "batch/v1" : NULL;
}

static void add_to_patch(json_t *patches, const struct container *container)
{
	AUTO char *const key = format("%s/%s/%s", container->namespace, container->owner.kind,
				      container->owner.name);
	AUTO char *const request = format("%.0fMi", container->request / MIB);
	AUTO char *const limit = format("%.0fMi", container->limit / MIB);
	const char *const list = container->is_init ? "initContainers" : "containers";
	json_t *pod = json_array_get(json_object_get(patches, key), 1), *spec;

	if (!pod) {
		pod = json_object();
		spec = json_pack("{s{sO}}", "template", "spec", pod);
		if (text_is(container->owner.kind, "CronJob"))
			spec = json_pack("{s{so}}", "jobTemplate", "spec", spec);
		json_object_set_new(patches, key,
				    json_pack("[{ss ss s{ss ss} so} o]", "apiVersion",
					      version_of(container->owner.kind), "kind",
					      container->owner.kind, "metadata", "namespace",
					      container->namespace, "name", container->owner.name,
					      "spec", spec, pod));
	}
	if (!json_object_get(pod, list))
		json_object_set_new(pod, list, json_array());
	json_array_append_new(json_object_get(pod, list),
			      json_pack("{ss s{s{ss} s{ss}}}", "name", container->name, "resources",
					"requests", "memory", request, "limits", "memory", limit));
}

/* One document for each workload, with nothing in it but the memory of its safe containers. */
static void print_patches(const struct containers *containers)
{
	json_t *const patches = json_object(), *patch;
	size_t unsafe = 0, unknown = 0;
	const char *key;

	vector_for_each(container, &containers->all) {
		if (container->verdict != SAFE)
			unsafe++;
		else if (!version_of(container->owner.kind))
			unknown++;
		else
			add_to_patch(patches, container);
	}
	puts("# Apply this with: " APPLY " FILE");
	json_object_foreach(patches, key, patch) {
		puts("---");
		print_json(json_incref(json_array_get(patch, 0)));
	}
	if (unsafe)
		note("%zu of %zu containers are left out, because their advice is not safe", unsafe,
		     containers->all.count);
	if (unknown)
		note("%zu safe containers are left out, because they are not known to be a Deployment's, a StatefulSet's, a DaemonSet's or a CronJob's; kube-state-metrics tells that",
		     unknown);
	json_decref(patches);
}

void resize_advise(struct prometheus *server, const char *namespace, uint64_t history_ms,
		   struct printer *printer)
{
	struct containers containers = workloads_fetch(server, namespace, history_ms);

	prometheus_close(server);
	if (!containers.all.count)
		fail("Prometheus has no advice for any container%s%s in the last %s; it must scrape the agents with honor_labels, and they give advice after their first window",
		     namespace ? " in the namespace " : "", namespace ?: "", DURATION(history_ms));
	if (printer->format == FORMAT_PATCH)
		print_patches(&containers);
	else if (printer->format == FORMAT_TABLE)
		print_for_people(&containers);
	else
		print_rows(&containers, printer);
	workloads_free(&containers);
}
