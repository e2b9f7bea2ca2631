// SPDX-License-Identifier: GPL-2.0
#include "base/error.h"
#include "base/text.h"
#include "cluster/scope.h"

/* The agent's own labels, and those by which Prometheus and its operator tell one agent or replica from another. */
#define KNOWN_LABELS                                                                              \
	"__name__, cgroup, unit, container, exported_container, namespace, pod, container_name, " \
	"job, instance, node, endpoint, service, prometheus_replica"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
#define SHOWN_VALUES 5

/* Return: the length of the label's name that @text starts with.  @end must follow it. */
static int name_length(const char *flag, const char *text, char end)
{
	const size_t length = strspn(text, NAME_CHARACTERS);

	if (!length || text[length] != end)
		fail_usage("--%s cannot be '%s'; it is LABEL%s", flag, text, end ? "=VALUE" : "");
	return (int)length;
}

/* PromQL quotes a string as JSON does. */
static void add_matcher(char **matchers, const char *name, const char *value)
{
	json_t *const string = json_string(value);
	AUTO char *const quoted = json_dumps(string, JSON_ENCODE_ANY);

	if (!quoted)
		fail_usage("the value of the label %s is not UTF-8", name);
	text_append(matchers, ",%s=%s", name, quoted);
	json_decref(string);
}

/* Return: an object whose keys are the values that the label @name has among @all. */
static json_t *values_of(const json_t *all, const char *name)
{
	json_t *const values = json_object();

	for (size_t i = 0; i < json_array_size(all); i++)
		json_object_set_new(values, prometheus_label(json_array_get(all, i), name),
				    json_true());
	return values;
}

static void refuse_if_ambiguous(const json_t *groups, const char *name)
{
	json_t *const values = values_of(groups, name), *unused;
	AUTO char *choices = NULL;
	const char *value;
	size_t count = 0;

	json_object_foreach(values, value, unused)
		if (count++ < SHOWN_VALUES)
			text_append(&choices, "%s--select %s=%s", choices ? " or " : "", name,
				    value);
	if (count > 1)
		fail("the agents' series have %zu values of the label %s, so they may be of several clusters; "
		     "choose one with %s; or, if they are all of one cluster, give --ignore-label %s",
		     count, name, choices, name);
	json_decref(values);
}

/* Return: the labels that wsest does not know, and that all of the agents' series have alike. */
static json_t *find_common_labels(struct prometheus *server, const struct scope_flags *flags,
				  const char *agents)
{
	AUTO char *known = copy(KNOWN_LABELS);
	json_t *const common = json_object(), *groups, *unused;
	const char *name;

	vector_for_each(label, &flags->ignored)
		text_append(&known, ", %.*s", name_length("ignore-label", *label, '\0'), *label);
	groups = prometheus_query(
		server, "group without (%s) (last_over_time(wsest_request_bytes{%s}[%.0fms]))",
		known, agents, (double)flags->history_ms);
	for (size_t i = 0; i < json_array_size(groups); i++)
		json_object_update(common, json_object_get(json_array_get(groups, i), "metric"));
	json_object_foreach(common, name, unused)
		refuse_if_ambiguous(groups, name);
	json_decref(groups);
	return common;
}

/*
 * A label of the agents narrows the objects' series too if some of those have its value.  If the user
 * has chosen it, it is enough that they have the label.  Otherwise it is the agents' alone, such as "app".
 */
static void narrow_objects(struct prometheus *server, char **objects, const char *name,
			   const char *value, bool is_selected)
{
	json_t *const groups =
		prometheus_query(server, "group by (%s) ({__name__=~\"kube_pod_.+\",%s,%s!=\"\"})",
				 name, *objects, name);
	json_t *const values = values_of(groups, name);

	if (is_selected ? json_object_size(values) : !!json_object_get(values, value))
		add_matcher(objects, name, value);
	json_decref(values);
	json_decref(groups);
}

struct scope scope_find(struct prometheus *server, const struct scope_flags *flags)
{
	struct scope scope = { .objects = copy("namespace!=\"\"") };
	json_t *common, *value;
	const char *label;

	if (flags->namespace)
		add_matcher(&scope.objects, "namespace", flags->namespace);
	scope.agents = format("%s,container_name!=\"\"", scope.objects);
	vector_for_each(choice, &flags->selected) {
		AUTO char *const name =
			format("%.*s", name_length("select", *choice, '='), *choice);

		add_matcher(&scope.agents, name, strchr(*choice, '=') + 1);
		narrow_objects(server, &scope.objects, name, strchr(*choice, '=') + 1, true);
	}
	common = find_common_labels(server, flags, scope.agents);
	json_object_foreach(common, label, value)
		if (!label[strspn(label, NAME_CHARACTERS)])
			narrow_objects(server, &scope.objects, label, json_string_value(value),
				       false);
	json_decref(common);
	return scope;
}
