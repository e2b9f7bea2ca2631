// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/text.h"
#include "cluster/workloads.h"

#define DAY_S 86400.0
/* The history is probed at so many times, to see how much of it there is. */
#define HISTORY_STEPS 168
#define LEAST_RUNS 3
#define EACH_POD "namespace, pod, container_name"

/* These reasons say only that a container has not run for long, or has not settled.  A job never does. */
#define USUAL_IN_A_JOB "too-brief,no-curve,idle,levelling,growing,heap-filling,ended"

/**
 * struct survey - what is being fetched; times are in seconds
 * @server: from where
 * @scope: which series
 * @range: how far back
 * @step: the time between two probes of the history
 * @owners: of the pods
 * @containers: the result so far
 * @places: by workload and container, an index into that
 * @first_probes: by pod and container, the time of the first probe that found it
 */
struct survey {
	struct prometheus *server;
	struct scope scope;
	double range;
	double step;
	struct owners owners;
	struct containers containers;
	json_t *places;
	json_t *first_probes;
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

/* The series may be of a pod that no agent has seen, such as one that was killed at once. */
static struct container *find_container(struct survey *survey, const json_t *series, bool may_add)
{
	const char *const namespace = prometheus_label(series, "namespace"),
			  *const name = container_label(series);
	const struct owner owner =
		owner_of(&survey->owners, namespace, prometheus_label(series, "pod"));
	AUTO char *const key = format("%s/%s/%s/%s", namespace, owner.kind ?: "", owner.name, name);
	const json_t *const place = json_object_get(survey->places, key);

	if (place)
		return &survey->containers.all.at[json_integer_value(place)];
	if (!may_add)
		return NULL;
	json_object_set_new(survey->places, key,
			    json_integer((json_int_t)survey->containers.all.count));
	*vector_push(&survey->containers.all) = (struct container){
		copy(namespace),  owner,	  copy(name),  .request_now = NAN,
		.limit_now = NAN, .request = NAN, .limit = NAN
	};
	return vector_last(&survey->containers.all);
}

/* Call @take for each series of @result, and free that.  Only the first result adds containers. */
static void take_each(struct survey *survey, taker *take, json_t *result)
{
	const bool is_first = !survey->containers.all.count;

	for (size_t i = 0; i < json_array_size(result); i++) {
		const json_t *const series = json_array_get(result, i);
		struct container *const container = find_container(survey, series, is_first);

		if (container)
			take(survey, container, series);
	}
	json_decref(result);
}

#define ask(survey, take, ...) \
	take_each(survey, take, prometheus_query((survey)->server, __VA_ARGS__))

static bool is_job(const struct container *container)
{
	return container->owner.kind && text_list_has("CronJob,Job", container->owner.kind);
}

static void take_request(struct survey *survey, struct container *container, const json_t *series)
{
	container->request = fmax(container->request, ceil(prometheus_value(series) / MIB) * MIB);
}

static void take_limit(struct survey *survey, struct container *container, const json_t *series)
{
	container->limit = fmax(container->limit, ceil(prometheus_value(series) / MIB) * MIB);
	container->runs++;
}

static void take_running(struct survey *survey, struct container *container, const json_t *series)
{
	container->replicas++;
	container->limit_now = fmax(container->limit_now, prometheus_value(series));
	container->limits_now += prometheus_value(series);
}

static void take_last_run(struct survey *survey, struct container *container, const json_t *series)
{
	if (is_job(container) && !container->replicas)
		container->limit_now = fmax(container->limit_now, prometheus_value(series));
}

static void take_request_now(struct survey *survey, struct container *container,
			     const json_t *series)
{
	container->request_now = fmax(container->request_now, prometheus_value(series));
}

static void take_guaranteed(struct survey *survey, struct container *container,
			    const json_t *series)
{
	container->is_guaranteed = true;
}

static void take_first_probe(struct survey *survey, struct container *container,
			     const json_t *series)
{
	AUTO char *const pod = pod_key(series);

	json_object_set_new(survey->first_probes, pod, json_real(prometheus_value(series)));
}

/* A pod's probes are taken to follow each other, so a gap in them never makes the history longer. */
static void take_probes(struct survey *survey, struct container *container, const json_t *series)
{
	AUTO char *const pod = pod_key(series);
	const double start = json_number_value(json_object_get(survey->first_probes, pod));

	*vector_push(&container->spans) =
		(struct span){ start, start + (prometheus_value(series) - 1) * survey->step };
}

static void take_safe(struct survey *survey, struct container *container, const json_t *series)
{
	container->was_safe = true;
}

static void lower_verdict(struct container *container, enum verdict verdict, const char *reason)
{
	if (verdict <= container->verdict)
		return;
	free(container->reason);
	container->reason = copy(reason);
	container->verdict = verdict;
}

/* Ignore "first-day" from a new pod, and "idle" from a workload that was busy earlier: neither is about its size. */
static void take_reason(struct survey *survey, struct container *container, const json_t *series)
{
	const char *const code = prometheus_label(series, "reason");
	const bool unsafe = text_is(prometheus_label(series, "verdict"), "unsafe");

	if (!text_is(code, "first-day") && !(text_is(code, "idle") && container->was_safe) &&
	    !(is_job(container) && text_list_has(USUAL_IN_A_JOB, code)))
		lower_verdict(container, unsafe ? UNSAFE : PROVISIONAL, code);
}

static void take_kill(struct survey *survey, struct container *container, const json_t *series)
{
	lower_verdict(container, UNSAFE, "oom-killed");
}

static void take_earlier_kill(struct survey *survey, struct container *container,
			      const json_t *series)
{
	lower_verdict(container, PROVISIONAL, "killed-earlier");
}

/* A killed container's cgroup is gone, perhaps before any agent saw it, but Kubernetes remembers why it ended. */
static void ask_for_kills(struct survey *survey, taker *take, double seconds)
{
	ask(survey, take,
	    "group by (namespace, pod, container) (last_over_time({__name__=~\"kube_pod_(init_)?container_status_(last_)?terminated_reason\","
	    "%s,reason=\"OOMKilled\"}[%.0fs]) > 0)",
	    survey->scope.objects, seconds);
	ask(survey, take,
	    "group by (" EACH_POD ") (max_over_time(wsest_oom_kills_total{%s}[%.0fs]) > 0)",
	    survey->scope.agents, seconds);
}

static void ask_for_verdicts(struct survey *survey)
{
	const char *const agents = survey->scope.agents;
	const double day = fmin(survey->range, DAY_S);

	ask_for_kills(survey, take_kill, day);
	ask(survey, take_safe,
	    "group by (" EACH_POD ") (last_over_time(wsest_verdict{%s,verdict=\"safe\"}[%.0fs]))",
	    agents, survey->range);
	ask(survey, take_reason,
	    "group by (" EACH_POD ", verdict, reason) "
	    "(last_over_time(wsest_verdict_reason{%s,verdict=\"unsafe\"}[%.0fs]) or wsest_verdict_reason{%s})",
	    agents, day, agents);
	ask_for_kills(survey, take_earlier_kill, survey->range);
}

/* The probes reach further back than the range, so that a history which fills it is seen to do so. */
static double probed_range(const struct survey *survey)
{
	return survey->range + fmin(survey->range, DAY_S);
}

/* Each probe looks at all the time since the one before, so that it misses no short run. */
static void ask_for_history(struct survey *survey)
{
	AUTO char *const probe = format("group by (" EACH_POD
					") (last_over_time(wsest_request_bytes{%s}[%.0fs]))",
					survey->scope.agents, survey->step);

	ask(survey, take_first_probe, "min_over_time((%s * time())[%.0fs:%.0fs])", probe,
	    probed_range(survey), survey->step);
	ask(survey, take_probes, "count_over_time((%s)[%.0fs:%.0fs])", probe, probed_range(survey),
	    survey->step);
}

static void ask_for_settings(struct survey *survey)
{
	const char *const agents = survey->scope.agents, *const objects = survey->scope.objects;

	ask(survey, take_running, "max by (" EACH_POD ") (wsest_limit_bytes{%s})", agents);
	ask(survey, take_last_run,
	    "max by (" EACH_POD ") (last_over_time(wsest_limit_bytes{%s}[%.0fs]))", agents,
	    fmin(survey->range, DAY_S));
	ask(survey, take_request_now,
	    "max by (namespace, pod, container) ({__name__=~\"kube_pod_(init_)?container_resource_requests\",%s,resource=\"memory\"}) "
	    "or 0 * group by (namespace, pod, container) (kube_pod_container_info{%s})",
	    objects, objects);
	ask(survey, take_guaranteed,
	    "group by (" EACH_POD ") (wsest_request_bytes{%s}) and on (namespace, pod) "
	    "(kube_pod_status_qos_class{%s,qos_class=\"Guaranteed\"} > 0)",
	    agents, objects);
}

static int by_start(const void *first, const void *second)
{
	return ORDER(((const struct span *)first)->start, ((const struct span *)second)->start);
}

/* The time in which some replica was measured; for a job, all the time since its first run. */
static double history_s(const struct survey *survey, struct container *container)
{
	const double last_probe = floor(survey->server->time_s / survey->step) * survey->step;
	double covered_until = last_probe - survey->range, seconds = 0;

	vector_sort(&container->spans, by_start);
	if (is_job(container) && container->spans.count)
		return last_probe - fmax(container->spans.at->start, covered_until);
	vector_for_each(span, &container->spans) {
		/* A probe stands for the step before it, so one pod can take over from another between two. */
		const double start = span->start > covered_until + survey->step ? span->start :
										  covered_until;

		seconds += fmax(span->end - start, 0);
		covered_until = fmax(covered_until, span->end);
	}
	return seconds;
}

/* Return: what is lacking for a verdict, or NULL. */
static char *find_lack(const struct container *container)
{
	if (!container->replicas && !is_job(container))
		return copy("no replica is measured now");
	if (container->history_ms < 1000 * DAY_S)
		return format("only %s of history; a day is needed",
			      DURATION(container->history_ms));
	if (isnan(container->limit) || (is_job(container) && container->request > container->limit))
		return copy("no agent has given a limit");
	if (text_is(container->owner.kind, "CronJob") && container->runs < LEAST_RUNS)
		return format("only %zu of %d runs so far", container->runs, LEAST_RUNS);
	return NULL;
}

static void conclude(const struct survey *survey, struct container *container)
{
	char *lack;

	container->history_ms = round(1000 * history_s(survey, container));
	lack = container->verdict == UNSAFE ? NULL : find_lack(container);
	if (lack) {
		free(container->reason);
		container->reason = lack;
		container->verdict = PROVISIONAL;
	} else if (!container->reason) {
		container->reason = is_job(container) ? format("%zu runs in %s", container->runs,
							       DURATION(container->history_ms)) :
							format("%s of history",
							       DURATION(container->history_ms));
	}
	if (container->verdict == UNSAFE)
		container->limit = NAN;
	else if (container->is_guaranteed || container->request > container->limit)
		container->request = container->limit;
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

/* Return: the containers, the largest saving first.  They last until wsest exits. */
struct containers workloads_fetch(struct prometheus *server, const struct scope_flags *flags)
{
	const double range = ceil((double)flags->history_ms / 1000);
	struct survey survey = { server,
				 scope_find(server, flags),
				 range,
				 ceil(range / HISTORY_STEPS),
				 .places = json_object(),
				 .first_probes = json_object() };
	const char *const agents = survey.scope.agents;

	survey.owners = owners_fetch(server, &survey.scope, probed_range(&survey));
	/* A container's first minutes lean high, so a request leaves out the top 5%.  A limit leaves out nothing. */
	ask(&survey, take_request,
	    "max by (" EACH_POD ") (quantile_over_time(0.95, wsest_request_bytes{%s}[%.0fs]))",
	    agents, range);
	if (!survey.containers.all.count)
		return survey.containers;
	ask(&survey, take_limit,
	    "max by (" EACH_POD ") (max_over_time(wsest_safe_limit_bytes{%s}[%.0fs]))", agents,
	    range);
	ask_for_settings(&survey);
	ask_for_history(&survey);
	ask_for_verdicts(&survey);
	vector_for_each(container, &survey.containers.all)
		conclude(&survey, container);
	vector_sort(&survey.containers.all, by_saving);
	return survey.containers;
}
