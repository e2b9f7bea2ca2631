// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "cluster/resize.h"
#include "cluster/workloads.h"

/* The names that Kubernetes allows.  Any other did not come from there, and stays out of a script. */
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789-."

EMBED(resize_script, "cluster/resize.sh");

static void print_rows(const struct containers *containers, struct printer *printer)
{
	AUTO_TABLE struct table table = table_new(
		"namespace workload container_name kind replicas current_request_bytes current_limit_bytes "
		"request_bytes limit_bytes saving_bytes history_ms verdict reason");

	vector_for_each(container, &containers->all) {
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
		table_add(&table, container->reason);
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

		table_add(&table, name);
		table_add_number(&table, container->replicas);
		table_add(&table, request);
		table_add(&table, limit);
		table_add_number(&table, workloads_saving(container));
		table_add(&table, verdict_names[container->verdict]);
		table_add(&table, container->reason);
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

static bool is_name(const char *text)
{
	return isalnum((uint8_t)*text) && !text[strspn(text, NAME_CHARACTERS)];
}

/* Return: its workload as the script takes it, or NULL if that has no template of pods that can be changed. */
static char *workload_to_patch(const struct container *container)
{
	const struct owner *const owner = &container->owner;
	char *workload;

	if (!owner->kind ||
	    !text_list_has("Deployment,StatefulSet,DaemonSet,CronJob", owner->kind) ||
	    !is_name(container->namespace) || !is_name(owner->name) || !is_name(container->name))
		return NULL;
	workload = format("%s %s/%s", container->namespace, owner->kind, owner->name);
	for (char *at = workload; *at; at++)
		*at = (char)tolower((uint8_t)*at);
	return workload;
}

/* A script with one line for each workload, which names only its safe containers. */
static void print_patches(const struct containers *containers)
{
	json_t *const lines = json_object(), *sizes;
	size_t unsafe = 0, unknown = 0;
	const char *key;

	vector_for_each(container, &containers->all) {
		AUTO char *const workload = workload_to_patch(container);
		const char *earlier;

		unsafe += container->verdict != SAFE;
		unknown += container->verdict == SAFE && !workload;
		if (container->verdict != SAFE || !workload)
			continue;
		earlier = json_string_value(json_object_get(lines, workload));
		json_object_set_new(lines, workload,
				    json_sprintf("%s%s%s %.0fMi %.0fMi", earlier ?: "",
						 earlier ? "  " : "", container->name,
						 container->request / MIB, container->limit / MIB));
	}
	fputs(resize_script, stdout);
	json_object_foreach(lines, key, sizes)
		printf("resize %s '%s' || status=1\n", key, json_string_value(sizes));
	if (unsafe)
		note("%zu of %zu containers are left out, because their advice is not safe", unsafe,
		     containers->all.count);
	if (unknown)
		note("%zu safe containers are left out, because they are not known to be a Deployment's, a StatefulSet's, a DaemonSet's or a CronJob's; kube-state-metrics tells that",
		     unknown);
	json_decref(lines);
}

void resize_advise(struct prometheus *server, const struct scope_flags *flags,
		   struct printer *printer)
{
	const struct containers containers = workloads_fetch(server, flags);

	prometheus_close(server);
	if (!containers.all.count)
		fail("Prometheus has no advice for any container%s%s%s in the last %s; it must scrape the agents with honor_labels",
		     flags->namespace ? " in the namespace " : "", flags->namespace ?: "",
		     flags->selected.count ? " with the selected labels" : "",
		     DURATION(flags->history_ms));
	if (printer->format == FORMAT_PATCH)
		print_patches(&containers);
	else if (printer->format == FORMAT_TABLE)
		print_for_people(&containers);
	else
		print_rows(&containers, printer);
}
