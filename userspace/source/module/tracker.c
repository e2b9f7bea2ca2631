// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "base/wait.h"
#include "host/cgroup.h"
#include "source/module/module.h"
#include "source/module/paths.h"
#include "source/module/tracker.h"
#include "source/text.h"

/* The target exists for as long as @track_fd is open.  The source's ID is its name. */
struct tracker {
	struct source source;
	int track_fd;
	int status_fd;
};

static struct tracker *tracker_of(struct source *source)
{
	return (struct tracker *)source;
}

static char *request_for(const char *target, const char *name, const struct settings *settings)
{
	return format("%s name=%s until=close interval_ms=%" PRIu64 " max_interval_ms=%" PRIu64
		      " window_ms=%" PRIu64 " max_bits_per_cpu_s=%.0f%s%s%s%s%s",
		      target, name, settings->interval_ms, settings->longest_interval_ms,
		      (uint64_t)settings_window_at(settings, 0),
		      module_bits_for(settings->slowdown_percent),
		      settings->auto_window ? " window_ms=auto" : "",
		      settings->cpu_clock ? " clock=cpu" : "", settings->cache ? " cache=on" : "",
		      settings->sample_at_exit ? " exit=sample" : "",
		      settings->background ? " priority=background" : "");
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

static bool tracker_wait(struct source *source, int other_fd, uint64_t deadline)
{
	return wait_until(deadline, tracker_of(source)->status_fd, other_fd);
}

/* A read has failed, with errno.  That is fatal, unless an optional target was untracked. */
static void check_failure(const struct source *source)
{
	if (errno != EIO && errno != ENOENT)
		fail("cannot read the figures of %s: %m", source->target.name);
	if (!source->optional)
		fail("someone else has untracked %s", source->target.name);
}

static bool tracker_sample(struct source *source, struct sample *sample)
{
	char status[4 * PATH_MAX + 4096], *rest = status;
	/* The file is made anew for each read, so one read must take all of it. */
	const ssize_t length = pread(tracker_of(source)->status_fd, status, sizeof(status) - 1, 0);

	if (length < 0)
		check_failure(source);
	status[MAX(length, 0)] = '\0';
	sample_clear(sample);
	for (char *value; (value = strsep(&rest, "\n"));) {
		const char *const key = strsep(&value, " ");

		if (value)
			sample_set(sample, sample_field(key), value);
	}
	sample->time_unix_ms = (double)unix_ms();
	sample->slowdown_percent = module_slowdown_percent(sample->bits_per_cpu_s);
	return length >= 0;
}

static char *read_file(const struct source *source, const char *name)
{
	AUTO char *const directory = format(MODULE_ROOT "/%s", source->id);
	char *const text = file_read(directory, name);

	if (!text)
		check_failure(source);
	return text;
}

static struct rows tracker_table(struct source *source, enum table_kind kind)
{
	struct rows rows;

	if (!rows_parse(&rows, kind, read_file(source, table_name(kind))))
		fail("cannot understand the module's table %s; see wsest doctor", table_name(kind));
	return rows;
}

static bool tracker_is_alive(const struct source *source)
{
	AUTO char *const directory = format(MODULE_ROOT "/%s", source->id);

	return file_exists(directory);
}

static void add_to_history(const char *id, const struct sample *sample, void *history)
{
	*vector_push(&((struct history *)history)->samples) = *sample;
}

static struct history tracker_history(struct source *source)
{
	AUTO char *const text = read_file(source, "history");
	struct history history = {};

	module_parse_samples(text, add_to_history, &history);
	return history;
}

static void tracker_control(struct source *source, enum control control, uint64_t value)
{
	const struct label number = label_exact((double)value);
	const char *const writes[][2] = {
		[SET_INTERVAL] = { "interval_ms", number.text },
		[SET_WINDOW] = { "window_ms", number.text },
		[SET_AUTO_WINDOW] = { "window_ms", "auto" },
		[SET_CPU_CLOCK] = { "clock", value ? "cpu" : "wall" },
		[RESET_CURVES] = { "reset", "1" },
		[SET_CGROUP] = { "successor", number.text },
		/* The module's targets share the accessed bits, so none has to pause. */
		[SET_PAUSED] = {},
		/* A new interval would start the curves afresh. */
		[SAMPLE_SOON] = {},
	};
	AUTO char *const path =
		writes[control][0] ? format("%s/%s", source->id, writes[control][0]) : NULL;
	const int fd = path ? write_control(path, writes[control][1]) : -1;

	if (fd >= 0)
		close(fd);
}

static void tracker_close(struct source *source)
{
	close(tracker_of(source)->status_fd);
	close(tracker_of(source)->track_fd);
	free(source);
}

static const struct source_ops tracker_ops = {
	.tables = (1U << TABLE_KINDS) - 1,
	.wait = tracker_wait,
	.sample = tracker_sample,
	.table = tracker_table,
	.is_alive = tracker_is_alive,
	.history = tracker_history,
	.control = tracker_control,
	.close = tracker_close,
};

/* Return: the source, which then owns @target, or NULL with errno. */
struct source *tracker_open(struct target target, const struct settings *settings)
{
	struct tracker *const tracker = allocate(1, sizeof(*tracker));
	struct source *const source = &tracker->source;
	const int cgroup = target.cgroup ? cgroup_open(target.cgroup) : -1;
	AUTO char *const word = target.cgroup ? format("cgroup-fd:%d", cgroup) : copy(target.name);
	AUTO char *request = NULL;
	AUTO char *status = NULL;
	int error;

	*source = (struct source){ &tracker_ops, target, .page_bytes = (uint64_t)getpagesize() };
	/* A PID is not unique across namespaces. */
	snprintf(source->id, sizeof(source->id), "wsest-%d-%08x", getpid(), arc4random());
	request = request_for(word, source->id, settings);
	status = format(MODULE_ROOT "/%s/status", source->id);

	tracker->track_fd = write_control("track", request);
	tracker->status_fd = tracker->track_fd < 0 ? -1 : open(status, O_RDONLY | O_CLOEXEC);
	error = errno;
	if (cgroup >= 0)
		close(cgroup);
	if (tracker->status_fd >= 0)
		return source;
	tracker_close(source);
	errno = error;
	return NULL;
}

/* Why tracker_open() failed with @error, for people. */
char *tracker_explain(int error, const struct settings *settings)
{
	switch (error) {
	case EINVAL:
		return copy("a kernel thread has no memory of its own");
	case ENOSPC:
		return copy("the module has all the targets it can hold; see " MODULE_ROOT
			    "/summary");
	case ENOMEM:
		return copy("the module is out of memory; see wsest doctor");
	case EOPNOTSUPP:
		return format("this kernel lacks a tracepoint%s",
			      settings->cache ? "; --cache needs Linux 6.12" : "");
	default:
		return copy(strerror(error));
	}
}

struct source_totals tracker_totals(void)
{
	const struct module_stats stats = module_stats();
	const double cpu_ms = (double)stats.cpu_ns / 1e6;

	return (struct source_totals){ stats.up,
				       cpu_ms,
				       cpu_ms,
				       (double)stats.metadata_bytes,
				       (double)stats.total_wss_bytes,
				       (double)stats.available_bytes };
}
