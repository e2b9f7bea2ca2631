// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <inttypes.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/wait.h"
#include "system/cgroup.h"
#include "system/module.h"
#include "system/paths.h"
#include "system/tracker.h"

static char *request_for(const char *target, const char *name, const struct settings *settings)
{
	return format("%s name=%s until=close interval_ms=%" PRIu64 " window_ms=%" PRIu64
		      " max_bits_per_cpu_s=%.0f%s%s%s%s%s",
		      target, name, settings->interval_ms, settings->window_ms,
		      module_bits_for(settings->slowdown_percent),
		      settings->auto_window ? " window_ms=auto" : "",
		      settings->cpu_clock ? " clock=cpu" : "", settings->cache ? " cache=on" : "",
		      settings->sample_at_exit ? " exit=sample" : "",
		      settings->background ? " priority=background" : "");
}

static char *directory_of(const struct tracker *tracker)
{
	return format(MODULE_ROOT "/%s", tracker->name);
}

/*
 * Write @text to one of the module's files, or through the device where lockdown refuses that.
 * Return: the descriptor, still open, or -1 with errno.
 */
static int write_control(const char *file, const char *text)
{
	AUTO char *const path = format(MODULE_ROOT "/%s", file);
	int fd = open(path, O_WRONLY | O_CLOEXEC), error;
	const bool refused = fd < 0 && errno == EPERM;
	AUTO char *const line = refused ? format("%s %s", file, text) : copy(text);

	if (refused)
		fd = open(MODULE_DEVICE, O_WRONLY | O_CLOEXEC);
	if (refused && fd < 0)
		fail("the kernel refuses writes to debugfs, and " MODULE_DEVICE
		     " does not open: %m");
	if (fd < 0 || write(fd, line, strlen(line)) >= 0)
		return fd;
	error = errno;
	close(fd);
	errno = error;
	return -1;
}

/* The module reads a path in our cgroup namespace, which need not be that of the mount. */
static int open_cgroup(const char *path)
{
	AUTO char *const directory = cgroup_directory(path);

	return open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* Takes @target over.  Return: 0, or an errno, after which tracker_stop() is still due. */
int tracker_try(struct tracker *tracker, struct target target, const struct settings *settings)
{
	const int cgroup = target.cgroup ? open_cgroup(target.cgroup) : -1;
	AUTO char *const word = target.cgroup ? format("cgroup-fd:%d", cgroup) : copy(target.name);
	AUTO char *request = NULL;
	AUTO char *status = NULL;
	int error;

	*tracker = (struct tracker){ target, .track_fd = -1, .status_fd = -1 };
	/* A PID is not unique across namespaces. */
	snprintf(tracker->name, sizeof(tracker->name), "wsest-%d-%08x", getpid(), arc4random());
	request = request_for(word, tracker->name, settings);
	status = format(MODULE_ROOT "/%s/status", tracker->name);

	tracker->track_fd = write_control("track", request);
	error = errno;
	if (cgroup >= 0)
		close(cgroup);
	if (tracker->track_fd < 0)
		return error;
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
	case ENOMEM:
		fail("cannot track %s: the module is out of memory; see wsest doctor", target.name);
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
	target_free(&tracker->target);
}

/* False if someone else has untracked it. */
bool tracker_is_tracked(const struct tracker *tracker)
{
	AUTO char *const directory = directory_of(tracker);

	return file_exists(directory);
}

/* Wait for a sample that has not been read, input on @other_fd, or a signal.  True for the first. */
bool tracker_wait(const struct tracker *tracker, int other_fd)
{
	return wait_until(FOREVER, tracker->status_fd, other_fd);
}

/* A read has failed, with errno. */
static void check_failure(const struct tracker *tracker)
{
	if (errno != EIO && errno != ENOENT)
		fail("cannot read the figures of %s: %m", tracker->target.name);
	if (!tracker->optional)
		fail("someone else has untracked %s", tracker->target.name);
}

/* Return: false, with no figure in @sample, if it is optional and no longer tracked. */
bool tracker_status(const struct tracker *tracker, struct sample *sample)
{
	char status[4 * PATH_MAX + 4096];
	/* One read is one sample; a second would have the file made anew. */
	const ssize_t length = pread(tracker->status_fd, status, sizeof(status) - 1, 0);

	if (length < 0)
		check_failure(tracker);
	status[MAX(length, 0)] = '\0';
	sample_parse_status(sample, status);
	sample->time_unix_ms = unix_ms();
	sample->slowdown_percent = module_slowdown_percent(or_nan(sample->bits_per_cpu_s));
	return length >= 0;
}

struct table tracker_table(const struct tracker *tracker, enum tracker_table which)
{
	static const char *const files[] = {
		[TABLE_HISTORY] = "history",	 [TABLE_AGES] = "ages",
		[TABLE_CURVE] = "curve",	 [TABLE_MRC] = "mrc",
		[TABLE_MEMBERS] = "members",	 [TABLE_ACCOUNTS] = "accounts",
		[TABLE_MAPS] = "maps",		 [TABLE_HEAT] = "heat",
		[TABLE_COLD] = "cold",		 [TABLE_PAGES] = "pages",
		[TABLE_LAZY_FREE] = "lazy_free", [TABLE_EXITS] = "exits",
	};
	AUTO char *const directory = directory_of(tracker);
	AUTO char *const text = file_read(directory, files[which]);

	if (!text)
		check_failure(tracker);
	return table_parse(text ?: "");
}

static void set(const struct tracker *tracker, const char *file, const char *value)
{
	AUTO char *const path = format("%s/%s", tracker->name, file);
	const int fd = write_control(path, value);

	if (fd >= 0)
		close(fd);
}

/* After each sample: once a pod's container has gone, go on with the one that replaces it. */
void tracker_follow(struct tracker *tracker, const struct sample *sample)
{
	const uint64_t start = monotonic_ms();
	char *path;
	int cgroup;

	if (sample->processes || start < tracker->follow_due_ms)
		return;
	path = target_find_successor(&tracker->target);
	tracker->follow_due_ms = rested_at(start);
	cgroup = path ? open_cgroup(path) : -1;
	if (cgroup < 0) {
		free(path);
		return;
	}
	set(tracker, "successor", label_exact(cgroup).text);
	close(cgroup);
	free(tracker->target.cgroup);
	tracker->target.cgroup = path;
}

void tracker_set_interval(const struct tracker *tracker, uint64_t interval_ms)
{
	set(tracker, "interval_ms", label_exact((double)interval_ms).text);
}

void tracker_set_window(const struct tracker *tracker, uint64_t window_ms)
{
	set(tracker, "window_ms", label_exact((double)window_ms).text);
}

void tracker_set_auto_window(const struct tracker *tracker)
{
	set(tracker, "window_ms", "auto");
}

void tracker_set_cpu_clock(const struct tracker *tracker, bool cpu_clock)
{
	set(tracker, "clock", cpu_clock ? "cpu" : "wall");
}

void tracker_reset_curves(const struct tracker *tracker)
{
	set(tracker, "reset", "1");
}
