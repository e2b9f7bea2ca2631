// SPDX-License-Identifier: GPL-2.0
#include <linux/ctype.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "debugfs/request.h"

const char *const wsest_clock_names[WSEST_CLOCKS] = { [WSEST_WALL] = "wall", [WSEST_CPU] = "cpu" };

static const char *const reserved_names[] = { "track", "untrack", "summary", "stats", ".", ".." };

/* Copy one line from user space.  Return: it, to be freed with kfree(), or an error. */
char *wsest_request_copy(const char __user *buffer, size_t length)
{
	char *line;

	if (length > WSEST_MAX_WRITE)
		return ERR_PTR(-E2BIG);
	line = memdup_user_nul(buffer, length);
	if (IS_ERR(line))
		return line;
	if (strlen(line) == length) {
		const char *const text = strim(line);

		memmove(line, text, strlen(text) + 1);
		if (!strchr(line, '\n'))
			return line;
	}
	kfree(line);
	return ERR_PTR(-EINVAL);
}

/* Parse one setting.  Its range is for wsest_target_configure() to judge. */
int wsest_request_set(struct wsest_settings *settings, const char *key, const char *value)
{
	int clock;

	if (!strcmp(key, "interval_ms"))
		return kstrtou64(value, 10, &settings->interval_ms);
	if (!strcmp(key, "max_interval_ms"))
		return kstrtou64(value, 10, &settings->max_interval_ms);
	if (!strcmp(key, "window_ms")) {
		settings->adaptive = !strcmp(value, "auto");
		return settings->adaptive ? 0 : kstrtou64(value, 10, &settings->window_ms);
	}
	if (strcmp(key, "clock"))
		return -EINVAL;
	clock = match_string(wsest_clock_names, WSEST_CLOCKS, value);
	if (clock < 0)
		return -EINVAL;
	settings->clock = clock;
	return 0;
}

/*
 * Cut the next word off *@line, in place.  Between double quotes a space belongs
 * to the word, and a backslash protects a quote or another backslash.
 *
 * Return: the word, NULL at the end, or an error for an open quote.
 */
static char *next_word(char **line)
{
	char *from = skip_spaces(*line), *const word = from, *to = from;
	bool quoted = false;

	if (!*from)
		return NULL;
	for (; *from && (quoted || !isascii(*from) || !isspace(*from)); from++) {
		if (*from == '"') {
			quoted = !quoted;
			continue;
		}
		if (quoted && *from == '\\' && (from[1] == '"' || from[1] == '\\'))
			from++;
		*to++ = *from;
	}
	*line = *from ? from + 1 : from;
	*to = '\0';
	return quoted ? ERR_PTR(-EINVAL) : word;
}

static int set_name(struct wsest_request *request, const char *name)
{
	for (const char *c = name; *c; c++)
		if (!isascii(*c) || (!isalnum(*c) && !strchr("-_.:@+", *c)))
			return -EINVAL;
	if (match_string(reserved_names, ARRAY_SIZE(reserved_names), name) >= 0)
		return -EEXIST;
	return strscpy(request->name, name, sizeof(request->name)) > 0 ? 0 : -EINVAL;
}

static int set_bits(u64 *limit, const char *word)
{
	return kstrtou64(word, 10, limit) ?: *limit > WSEST_MAX_BITS_PER_S ? -ERANGE : 0;
}

static int set_option(struct wsest_request *request, char *word)
{
	const char *const key = strsep(&word, "=");

	if (!word)
		return -EINVAL;
	if (!strcmp(key, "name"))
		return set_name(request, word);
	if (!strcmp(key, "max_bits_per_s"))
		return set_bits(&request->max_bits_per_s, word);
	if (!strcmp(key, "max_bits_per_cpu_s"))
		return set_bits(&request->max_bits_per_cpu_s, word);
	if (!strcmp(key, "until") && !strcmp(word, "close"))
		request->until_close = true;
	else if (!strcmp(key, "exit") && !strcmp(word, "sample"))
		request->at_exit = true;
	else if (!strcmp(key, "priority") && !strcmp(word, "background"))
		request->background = true;
	else if (!strcmp(key, "cache"))
		return kstrtobool(word, &request->cache);
	else
		return wsest_request_set(&request->settings, key, word);
	return 0;
}

static int set_process(struct wsest_request *request, enum wsest_scope_type type, const char *word)
{
	pid_t number;
	int error = kstrtoint(word, 10, &number);

	if (!error && number <= 0)
		error = -EINVAL;
	if (!error)
		error = wsest_scope_set_process(&request->scope, type, number);
	if (!error)
		snprintf(request->name, sizeof(request->name), "%s%d",
			 type == WSEST_TREE ? "tree-" : "", pid_vnr(request->scope.pid));
	return error;
}

static int set_scope(struct wsest_request *request, const char *word)
{
	struct cgroup *cgroup;
	int error, fd;

	if (!strcmp(word, "all")) {
		request->scope.type = WSEST_ALL;
		return set_name(request, word);
	}
	if (str_has_prefix(word, "tree:"))
		return set_process(request, WSEST_TREE, word + strlen("tree:"));
	if (str_has_prefix(word, "cgroup:/"))
		cgroup = cgroup_get_from_path(word + strlen("cgroup:"));
	else if (str_has_prefix(word, "cgroup-fd:") &&
		 !kstrtoint(word + strlen("cgroup-fd:"), 10, &fd))
		cgroup = cgroup_get_from_fd(fd);
	else
		return set_process(request, WSEST_PROCESS, word);

	error = wsest_scope_set_cgroup(&request->scope, cgroup);
	snprintf(request->name, sizeof(request->name), "cgroup-%llu",
		 wsest_scope_cgroup_id(&request->scope));
	return error;
}

/**
 * wsest_request_parse() - read a line written to "track"
 * @request: the result; the caller destroys its scope, on failure too
 * @line: cut up in the process
 * @reason: on failure, what was wrong
 *
 * Return: 0 or an error.
 */
int wsest_request_parse(struct wsest_request *request, char *line, const char **reason)
{
	char *word = next_word(&line);
	int error;

	*request = (struct wsest_request){ .settings = { .interval_ms = 100, .window_ms = 1000 } };
	error = IS_ERR_OR_NULL(word) ? -EINVAL : set_scope(request, word);
	*reason = error == -ESRCH ?
			  "no such process or cgroup" :
			  "the target must be a user process, tree:PID, cgroup:/PATH or all";
	if (error)
		return error;

	*reason = "an option is unknown, or its value is not allowed";
	while (!error && (word = next_word(&line)))
		error = IS_ERR(word) ? PTR_ERR(word) : set_option(request, word);
	return error;
}
