// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/wait.h"
#include "system/module.h"
#include "system/tracker.h"

static char *request_for(const char *target, const char *name, const struct settings *settings)
{
	AUTO char *const quoted = allocate(strlen(target) + 1, 2);

	for (char *to = quoted; *target; *to++ = *target++)
		if (*target == '"' || *target == '\\')
			*to++ = '\\';
	return format("\"%s\" name=%s until=close interval_ms=%" PRIu64 " window_ms=%" PRIu64
		      "%s%s%s%s",
		      quoted, name, settings->interval_ms, settings->window_ms,
		      settings->auto_window ? " window_ms=auto" : "",
		      settings->cpu_clock ? " clock=cpu" : "", settings->cache ? " cache=on" : "",
		      settings->sample_at_exit ? " exit=sample" : "");
}

/* Takes @target over.  Return: 0, or an errno, after which tracker_stop() is still due. */
int tracker_try(struct tracker *tracker, struct target target, const struct settings *settings)
{
	/* A PID is not unique across namespaces. */
	AUTO char *const name = format("wsest-%d-%08x", getpid(), arc4random());
	AUTO char *const request = request_for(target.name, name, settings);
	AUTO char *const status = format(MODULE_ROOT "/%s/status", name);

	*tracker = (struct tracker){ target, format(MODULE_ROOT "/%s", name), -1, -1 };
	tracker->track_fd = open(MODULE_ROOT "/track", O_WRONLY | O_CLOEXEC);
	if (tracker->track_fd < 0 || write(tracker->track_fd, request, strlen(request)) < 0)
		return errno;
	tracker->status_fd = open(status, O_RDONLY | O_CLOEXEC);
	return tracker->status_fd < 0 ? errno : 0;
}

void tracker_start(struct tracker *tracker, struct target target, const struct settings *settings)
{
	const int error = tracker_try(tracker, target, settings);

	switch (error) {
	case 0:
		return;
	case ESRCH:
		fail("no such %s: %s; wsest top lists those that there are",
		     target.cgroup ? "cgroup" : "process", target.name);
	case EINVAL:
		fail("cannot track %s: a kernel thread has no memory of its own", target.name);
	case ENOSPC:
		fail("cannot track %s: the module has all the targets it can hold; see " MODULE_ROOT
		     "/summary",
		     target.name);
	case EOPNOTSUPP:
		fail("cannot track %s: this kernel lacks a tracepoint%s", target.name,
		     settings->cache ? "; --cache needs Linux 6.12" : "");
	default:
		fail("cannot track %s: %s", target.name, strerror(error));
	}
}

void tracker_stop(struct tracker *tracker)
{
	close(tracker->status_fd);
	close(tracker->track_fd);
	free(tracker->directory);
	free(tracker->target.name);
}

static char *check_read(const struct tracker *tracker, char *text)
{
	if (!text && (errno == EIO || errno == ENOENT))
		fail("someone else has untracked %s", tracker->target.name);
	if (!text)
		fail("cannot read the figures of %s: %m", tracker->target.name);
	return text;
}

void tracker_status(const struct tracker *tracker, struct sample *sample)
{
	char status[4 * PATH_MAX + 4096];
	/* One read is one sample; a second would have the file made anew. */
	const ssize_t length = pread(tracker->status_fd, status, sizeof(status) - 1, 0);

	status[MAX(length, 0)] = '\0';
	sample_parse_status(sample, check_read(tracker, length < 0 ? NULL : status));
	sample->time_unix_ms = unix_ms();
}

struct table tracker_table(const struct tracker *tracker, const char *name)
{
	AUTO char *const text = check_read(tracker, file_read(tracker->directory, name));

	return table_parse(text);
}

/* Return: 0 or an errno. */
int tracker_set(const struct tracker *tracker, const char *name, const char *value)
{
	return file_write(tracker->directory, name, value);
}
