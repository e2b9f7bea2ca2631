// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>

#include "base/text.h"
#include "cluster/workloads.h"

#define DAY_MS 86400000
/* The history is probed at so many times, to see how much of it there is. */
#define HISTORY_STEPS 168
#define EACH_POD "namespace, pod, container_name"

/**
 * struct survey - what is being fetched
 * @server: from where
 * @owners: of the pods
 * @containers: the result so far
 * @places: by workload and container, an index into that
 * @pods: the same by pod and container
 * @step_s: the time between two probes of the history
 * @began: by pod and container, the time of the first probe that found it
 */
struct survey {
	struct prometheus *server;
	struct owners owners;
	struct containers containers;
	json_t *places;
	json_t *pods;
	double step_s;
	json_t *began;
};

typedef void taker(struct survey *survey, struct container *container, const json_t *series);

/* The agents call the label container_name, and kube-state-metrics calls it container. */
static const char *container_label(const json_t *series)
{
	return *prometheus_label(series, "container_name") ?
		       prometheus_label(series, "container_name") :
		       prometheus_label(series, "container");
}

static char *pod_key(const json_t *series)
{
	return format("%s/%s/%s", prometheus_label(series, "namespace"),
		      prometheus_label(series, "pod"), container_label(series));
}

static void add_pod(struct survey *survey, const json_t *series)
{
	const char *const namespace = prometheus_label(series, "namespace"),
			  *const name = container_label(series);
	struct owner owner = owner_of(&survey->owners, namespace, prometheus_label(series, "pod"));
	AUTO char *const key = format("%s/%s/%s/%s", namespace, owner.kind ?: "", owner.name, name);
	AUTO char *const pod = pod_key(series);

	if (json_object_get(survey->places, key)) {
		owner_free(&owner);
	} else {
		json_object_set_new(survey->places, key,
				    json_integer((json_int_t)survey->containers.all.count));
		*vector_push(&survey->containers.all) = (struct container){
			copy(namespace),  owner,	  copy(name),  .request_now = NAN,
			.limit_now = NAN, .request = NAN, .limit = NAN
		};
	}
	json_object_set(survey->pods, pod, json_object_get(survey->places, key));
}

/* Call @take for each series of a pod that the agents know.  Only the first query adds pods. */
static PRINTF(3) void ask(struct survey *survey, taker *take, const char *pattern, ...)
{
	const bool is_first = !json_object_size(survey->pods);
	AUTO char *query = NULL;
	json_t *result, *series;
	va_list arguments;
	size_t index;

	va_start(arguments, pattern);
	need(vasprintf(&query, pattern, arguments) < 0 ? NULL : query);
	va_end(arguments);
	result = prometheus_query(survey->server, query);
	json_array_foreach(result, index, series)
	{
		AUTO char *const pod = pod_key(series);

		if (is_first)
			add_pod(survey, series);
		if (json_object_get(survey->pods, pod))
			take(survey,
			     &survey->containers.all
				      .at[json_integer_value(json_object_get(survey->pods, pod))],
			     series);
	}
	json_decref(result);
}

static void take_request(struct survey *survey, struct container *container, const json_t *series)
{
	container->request = fmax(container->request, ceil(prometheus_value(series) / MIB) * MIB);
}

static void take_limit(struct survey *survey, struct container *container, const json_t *series)
{
	container->limit = fmax(container->limit, ceil(prometheus_value(series) / MIB) * MIB);
}

static void take_running(struct survey *survey, struct container *container, const json_t *series)
{
	container->replicas++;
	container->limit_now = fmax(container->limit_now, prometheus_value(series));
	container->limits_now += prometheus_value(series);
}

static void take_request_now(struct survey *survey, struct container *container,
			     const json_t *series)
{
	container->request_now = fmax(container->request_now, prometheus_value(series));
}

static void take_init(struct survey *survey, struct container *container, const json_t *series)
{
	container->is_init = true;
}

static void take_beginning(struct survey *survey, struct container *container, const json_t *series)
{
	AUTO char *const pod = pod_key(series);

	json_object_set_new(survey->began, pod, json_real(prometheus_value(series)));
}

/* A pod's probes are taken to follow each other, so a gap in them never makes the history longer. */
static void take_probes(struct survey *survey, struct container *container, const json_t *series)
{
	AUTO char *const pod = pod_key(series);
	const double start = json_number_value(json_object_get(survey->began, pod));

	*vector_push(&container->spans) =
		(struct span){ start, start + (prometheus_value(series) - 1) * survey->step_s };
}

static void take_safe(struct survey *survey, struct container *container, const json_t *series)
{
	container->was_safe = true;
}

/* Two doubts say nothing of a workload: that an agent or a pod is young, and a lull after it was seen at work. */
static void take_doubt(struct survey *survey, struct container *container, const json_t *series)
{
	const char *const code = prometheus_label(series, "reason");
	const enum verdict verdict =
		text_is(prometheus_label(series, "verdict"), "unsafe") ? UNSAFE : PROVISIONAL;

	if (text_is(code, "first-day") || (text_is(code, "idle") && container->was_safe) ||
	    verdict <= container->verdict)
		return;
	free(container->doubt);
	container->doubt = copy(code);
	container->verdict = verdict;
}

static int by_start(const void *first, const void *second)
{
	return ORDER(((const struct span *)first)->start, ((const struct span *)second)->start);
}

static void conclude(struct container *container)
{
	double covered_until = 0;

	vector_sort(&container->spans, by_start);
	vector_for_each(span, &container->spans) {
		container->history_ms +=
			round(1000 * fmax(span->end - fmax(span->start, covered_until), 0));
		covered_until = fmax(covered_until, span->end);
	}
	if (container->history_ms < DAY_MS || !container->replicas || isnan(container->limit))
		container->verdict = MAX(container->verdict, PROVISIONAL);
	if (container->verdict == UNSAFE)
		container->limit = NAN;
	container->request = fmin(container->request, container->limit);
}

/* The limits of all replicas, less the advised ones.  NAN where there is no limit today, or none to advise. */
double workloads_saving(const struct container *container)
{
	return container->limit_now > 0 ?
		       container->limits_now - container->replicas * container->limit :
		       NAN;
}

static int by_saving(const void *first, const void *second)
{
	const struct container *const a = first, *const b = second;

	return ORDER(fmax(workloads_saving(b), -INFINITY), fmax(workloads_saving(a), -INFINITY)) ?:
		       strcmp(a->namespace, b->namespace)					 ?:
		       strcmp(a->owner.name, b->owner.name)					 ?:
		       strcmp(a->name, b->name);
}

static void ask_agents(struct survey *survey, const char *where, const char *range, const char *day)
{
	AUTO char *const of = format("%s,container_name!=\"\"", where);

	ask(survey, take_limit,
	    "max by (" EACH_POD ") (max_over_time(wsest_safe_limit_bytes{%s}[%s]))", of, range);
	ask(survey, take_running, "max by (" EACH_POD ") (wsest_limit_bytes{%s})", of);
	ask(survey, take_beginning,
	    "min by (" EACH_POD ") (min_over_time(timestamp(wsest_request_bytes{%s})[%s:%.0fs]))",
	    of, range, survey->step_s);
	ask(survey, take_probes,
	    "count_over_time((group by (" EACH_POD ") (wsest_request_bytes{%s}))[%s:%.0fs])", of,
	    range, survey->step_s);
	ask(survey, take_safe,
	    "group by (" EACH_POD ") (last_over_time(wsest_verdict{%s,verdict=\"safe\"}[%s]))", of,
	    range);
	/* An older agent gives no reason, and then its verdict stands as it is. */
	ask(survey, take_doubt,
	    "group by (" EACH_POD
	    ", verdict, reason) (last_over_time(wsest_verdict_reason{%s,verdict=\"unsafe\"}[%s]) or wsest_verdict_reason{%s}) or on (" EACH_POD
	    ") wsest_verdict{%s,verdict!=\"safe\"}",
	    of, day, of, of);
}

/* Return: the containers, the largest saving first.  @namespace may be NULL for all. */
struct containers workloads_fetch(struct prometheus *server, const char *namespace,
				  uint64_t history_ms)
{
	AUTO char *const where = namespace ? format("namespace=\"%s\"", namespace) :
					     copy("namespace!=\"\"");
	AUTO char *const range = format("%" PRIu64 "ms", history_ms);
	AUTO char *const day = format("%" PRIu64 "ms", MIN(history_ms, DAY_MS));
	struct survey survey = { server,
				 owners_fetch(server, where, range),
				 .places = json_object(),
				 .pods = json_object(),
				 .step_s = ceil((double)history_ms / 1000 / HISTORY_STEPS),
				 .began = json_object() };

	/* A container's first minutes lean high, so a request leaves out the top 5%.  A limit leaves out nothing. */
	ask(&survey, take_request,
	    "max by (" EACH_POD
	    ") (quantile_over_time(0.95, wsest_request_bytes{%s,container_name!=\"\"}[%s]))",
	    where, range);
	if (survey.containers.all.count) {
		ask_agents(&survey, where, range, day);
		ask(&survey, take_request_now,
		    "max by (namespace, pod, container) ({__name__=~\"kube_pod_(init_)?container_resource_requests\",%s,resource=\"memory\"}) or 0 * group by (namespace, pod, container) (kube_pod_container_info{%s})",
		    where, where);
		ask(&survey, take_init,
		    "group by (namespace, pod, container) (kube_pod_init_container_info{%s})",
		    where);
	}
	vector_for_each(container, &survey.containers.all)
		conclude(container);
	vector_sort(&survey.containers.all, by_saving);
	json_decref(survey.owners.known);
	json_decref(survey.places);
	json_decref(survey.pods);
	json_decref(survey.began);
	return survey.containers;
}

/* Why its verdict is what it is, in a few words. */
char *workloads_reason(const struct container *container)
{
	if (container->doubt && (container->verdict == UNSAFE || container->history_ms >= DAY_MS))
		return copy(*container->doubt ? container->doubt : "its agent says so");
	if (!container->replicas)
		return copy("no replica is measured now");
	if (container->history_ms < DAY_MS)
		return format("only %s of history; a day is needed",
			      DURATION(container->history_ms));
	return isnan(container->limit) ? copy("no agent has given a limit") :
					 format("%s of history", DURATION(container->history_ms));
}

void workloads_free(struct containers *containers)
{
	vector_for_each(container, &containers->all) {
		free(container->namespace);
		owner_free(&container->owner);
		free(container->name);
		free(container->spans.at);
		free(container->doubt);
	}
	free(containers->all.at);
}
