// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "base/wait.h"
#include "host/mounts.h"
#include "source/proc/figures.h"
#include "source/proc/poller.h"
#include "source/proc/tables.h"

/* The count of reclaim is watched for this long before the first clear. */
#define PRELUDE_MS 100
/* The share of a CPU for readings that only refine the curves, over all targets; and how much may be saved up. */
#define EXTRA_SHARE 0.03
#define EXTRA_CREDIT_MS 200

/*
 * Between two regular ticks, a command gets a cheap look this often, and a tick if that shows news.
 * While its memory changes fast, the ticks come so that this share of its peak lies between two.
 * Some CPU time is saved up for that.
 */
#define LOOK_MS 10.0
#define STEP_SHARE 0.02
#define TICKING_CREDIT_MS 100

/**
 * struct poller - one target
 * @source: its common part
 * @target: the meter's own copy, which changes only under the lock
 * @meter: does the measuring
 * @sample: the latest
 * @ready: an eventfd, which is readable while there is a sample that has not been read
 * @due_ms: when to tick next, by the monotonic clock
 * @ticking: keeps the ticks of a large group within a share of the CPU
 * @look_ms: for a command, when to look at it before that
 * @gap_ms: and the time from the latest tick to that look
 * @new_files: for a command, tells of each new file at the top of a tmpfs; else -1
 * @has_started: the prelude is over
 * @is_paused: it does not tick for now
 */
struct poller {
	struct source source;
	struct target target;
	struct meter meter;
	struct sample sample;
	int ready;
	uint64_t due_ms;
	struct throttle ticking;
	uint64_t look_ms;
	double gap_ms;
	int new_files;
	bool has_started;
	bool is_paused;
};

/* The lock covers every poller, and all that this folder keeps. */
static struct {
	pthread_mutex_t lock;
	int wake;
	VECTOR(struct poller *) pollers;
	struct throttle extra_readings;
	double cpu_ms;
} all = { PTHREAD_MUTEX_INITIALIZER, -1, .extra_readings.credit_ms = EXTRA_CREDIT_MS };

static void unlock_all(const int *unused)
{
	pthread_mutex_unlock(&all.lock);
}

/* Hold the lock until the end of the block. */
#define LOCK_ALL()       \
	const int locked \
		__attribute__((cleanup(unlock_all), unused)) = pthread_mutex_lock(&all.lock)

static struct poller *poller_of(struct source *source)
{
	return (struct poller *)source;
}

/* The ticks of an epoch are counted from its clear, so that one falls at the end of its window. */
static void schedule(struct poller *poller)
{
	const struct meter *const meter = &poller->meter;
	const uint64_t interval_ms = meter->settings.interval_ms, now_ms = monotonic_ms();
	const uint64_t began_ms = meter->origin_ms + (uint64_t)meter->epoch.began_ms;
	const uint64_t earliest_ms = MAX(now_ms + 1, (uint64_t)poller->ticking.ready_ms);

	poller->due_ms = began_ms + roundup(earliest_ms - MIN(began_ms, earliest_ms), interval_ms);
	poller->look_ms = meter->settings.may_hurry ?
				  MAX(earliest_ms, now_ms + (uint64_t)poller->gap_ms) :
				  FOREVER;
}

static void adapt_gap(struct poller *poller, double elapsed_ms)
{
	const struct meter *const meter = &poller->meter;
	const double step = fmax(STEP_SHARE * meter->highest, MIB);

	poller->gap_ms = fmax(fmin(fmin(meter->group.has_newcomer ? 1 : 2 * poller->gap_ms,
					elapsed_ms * step / meter->group.faulted_bytes),
				   LOOK_MS),
			      1);
}

static void start(struct poller *poller)
{
	meter_start(&poller->meter);
	poller->has_started = true;
	schedule(poller);
}

static void tick(struct poller *poller)
{
	const bool may_read_more = throttle_begin(&all.extra_readings);
	const double locked_before = poller->meter.locked_ms;
	const double before_ms = poller->meter.time_ms;
	double cost_ms;

	throttle_begin(&poller->ticking);
	meter_tick(&poller->meter, may_read_more || all.pollers.count <= 1);
	figures_update(&poller->sample, &poller->meter);
	cost_ms = cpu_ms() - poller->ticking.began_cpu_ms;
	all.cpu_ms += cost_ms;
	poller->sample.sampling_cpu_ns =
		or_none(poller->sample.sampling_cpu_ns) + round(cost_ms * 1e6);
	/* The plan keeps readings and clears within their own budget, so only a tick without them is charged here. */
	if (poller->meter.locked_ms == locked_before)
		throttle_end(&poller->ticking, poller->meter.settings.from_start ?
						       FOREGROUND_SHARE :
						       BACKGROUND_SHARE);
	else if (may_read_more)
		throttle_end(&all.extra_readings, EXTRA_SHARE);
	adapt_gap(poller, fmax(poller->meter.time_ms - before_ms, 1));
	schedule(poller);
	eventfd_write(poller->ready, 1);
}

/* Tick the poller that is due first, if it is due.  Return: when to call this again. */
static uint64_t tick_next(void)
{
	struct poller *next = NULL;

	LOCK_ALL();
	vector_for_each(each, &all.pollers)
		if ((*each)->sample.state != EXITED && !(*each)->is_paused &&
		    (!next || (*each)->due_ms < next->due_ms))
			next = *each;
	if (!next || next->due_ms > monotonic_ms())
		return next ? next->due_ms : FOREVER;
	(next->has_started ? tick : start)(next);
	return 0;
}

static void *keep_ticking(void *unused)
{
	for (eventfd_t count;;) {
		const uint64_t left_ms = ms_until(tick_next());

		poll(&(struct pollfd){ all.wake, POLLIN }, 1, (int)MIN(left_ms, INT_MAX));
		eventfd_read(all.wake, &count);
	}
	return NULL;
}

static int make_event(void)
{
	const int fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);

	if (fd < 0)
		fail("cannot make an eventfd: %m");
	return fd;
}

/* Signals are for the main thread, so the new one starts with all of them blocked. */
static void start_thread(void)
{
	sigset_t every, usual;
	pthread_t thread;

	all.wake = make_event();
	sigfillset(&every);
	pthread_sigmask(SIG_BLOCK, &every, &usual);
	if (pthread_create(&thread, NULL, keep_ticking, NULL))
		fail("cannot start a thread");
	pthread_sigmask(SIG_SETMASK, &usual, NULL);
}

static bool has_news(struct poller *poller)
{
	vector_for_each(member, &poller->meter.group.members)
		if (member_has_news(*member))
			return true;
	return poller->gap_ms < LOOK_MS;
}

/* A command's poller ticks here and not in the thread, so that its caller gets every tick, and tables that match it. */
static bool poller_wait(struct source *source, int other_fd, uint64_t deadline)
{
	struct poller *const poller = poller_of(source);
	char events[4096];

	if (!poller->meter.settings.from_start)
		return wait_until(deadline, poller->ready, other_fd);
	/* A file can be filled and closed between two looks, and then nothing would say whose it is. */
	if (wait_until(MIN(deadline, MIN(poller->due_ms, poller->look_ms)),
		       poller->gap_ms > 1 ? poller->new_files : -1, other_fd)) {
		while (read(poller->new_files, events, sizeof(events)) > 0)
			continue;
		poller->gap_ms = 1;
		poller->look_ms = (uint64_t)poller->ticking.ready_ms;
	}
	if (monotonic_ms() < MIN(poller->due_ms, poller->look_ms))
		return false;
	if (monotonic_ms() < poller->due_ms && !has_news(poller)) {
		poller->look_ms =
			deadline_in(MAX((uint64_t)LOOK_MS, poller->meter.group.members.count / 4));
		return false;
	}
	tick(poller);
	return true;
}

static bool poller_sample(struct source *source, struct sample *sample)
{
	struct poller *const poller = poller_of(source);
	eventfd_t count;

	LOCK_ALL();
	eventfd_read(poller->ready, &count);
	*sample = poller->sample;
	return true;
}

static struct rows poller_table(struct source *source, enum table_kind kind)
{
	LOCK_ALL();
	return tables_of_meter(&poller_of(source)->meter, kind);
}

static bool poller_is_alive(const struct source *source)
{
	return true;
}

static void follow_cgroup(struct poller *poller)
{
	free(poller->target.cgroup);
	poller->target.cgroup = copy(poller->source.target.cgroup);
}

static void poller_control(struct source *source, enum control control, uint64_t value)
{
	struct poller *const poller = poller_of(source);
	struct meter *const meter = &poller->meter;

	LOCK_ALL();
	switch (control) {
	case SET_INTERVAL:
		meter->settings.interval_ms = value;
		break;
	case SET_WINDOW:
		meter->settings.window_ms = value;
		meter->settings.fixed_window = true;
		meter->plan.window = meter->plan.length = (double)value;
		break;
	case RESET_CURVES:
		free(meter->curves.steps.at);
		meter->curves = (struct proc_curves){};
		meter->mapped.reused = 0;
		meter->curves_since_ms = meter->time_ms;
		poller->sample.peak_wss_bytes = 0;
		break;
	case SET_CGROUP:
		follow_cgroup(poller);
		break;
	case SET_PAUSED:
		poller->is_paused = value;
		break;
	case SAMPLE_SOON:
		meter->settings.interval_ms = MIN_INTERVAL_MS;
		poller->due_ms = 0;
		break;
	default:
		break;
	}
	eventfd_write(all.wake, 1);
}

static void free_poller(struct poller *poller)
{
	meter_free(&poller->meter);
	target_free(&poller->target);
	close(poller->ready);
	if (poller->new_files >= 0)
		close(poller->new_files);
	free(poller);
}

static void poller_close(struct source *source)
{
	LOCK_ALL();
	vector_for_each(each, &all.pollers)
		if (*each == poller_of(source))
			*each = all.pollers.at[--all.pollers.count];
	free_poller(poller_of(source));
}

static const struct source_ops poller_ops = {
	.tables = PROC_TABLES,
	.wait = poller_wait,
	.sample = poller_sample,
	.table = poller_table,
	.is_alive = poller_is_alive,
	.control = poller_control,
	.close = poller_close,
};

/* Whether the process that a target starts with can be measured.  If not, errno says why. */
static bool may_measure(pid_t pid)
{
	AUTO char *const path = format("/proc/%d/smaps", pid);
	struct process_stat stat;
	int fd;

	if (!process_read_stat(pid, &stat) || (stat.is_zombie && stat.threads == 1)) {
		errno = ESRCH;
		return false;
	}
	if (stat.is_kernel) {
		errno = EINVAL;
		return false;
	}
	fd = open(path, O_RDONLY | O_CLOEXEC);
	return fd >= 0 && !close(fd);
}

/* A thread's ID names its process. */
static pid_t process_of_thread(pid_t thread)
{
	AUTO char *const directory = format("/proc/%d", thread);
	AUTO char *const status = file_read(directory, "status");

	return (pid_t)file_key(status, "Tgid");
}

/* Return: the source, which then owns @target, or NULL with errno. */
struct source *poller_open(struct target target, const struct settings *settings)
{
	static uint64_t count;
	struct poller *poller;

	if (target.pid && !settings->from_start && !may_measure(target.pid))
		return NULL;
	poller = allocate(1, sizeof(*poller));
	poller->source =
		(struct source){ &poller_ops, target, .page_bytes = (uint64_t)getpagesize() };
	snprintf(poller->source.id, sizeof(poller->source.id), "proc-%" PRIu64, ++count);
	poller->target = target_copy(&target);
	poller->target.pid = target.pid ? process_of_thread(target.pid) : 0;
	poller->meter = (struct meter){ &poller->target, *settings,
					.group.is_ours = settings->from_start && target.pid };
	poller->ready = make_event();
	sample_clear(&poller->sample);
	poller->sample.samples = poller->sample.time_ms = 0;
	poller->sample.source = SOURCE_PROC;
	/* A process that its parent leaves between two ticks would otherwise be lost from the tree. */
	if (poller->meter.group.is_ours)
		prctl(PR_SET_CHILD_SUBREAPER, 1);

	LOCK_ALL();
	file_allow_many();
	meter_prepare(&poller->meter);
	poller->due_ms = monotonic_ms() + PRELUDE_MS;
	poller->new_files = settings->may_hurry ? mounts_watch_tmpfs() : -1;
	if (settings->from_start) {
		poller->ticking.credit_ms = TICKING_CREDIT_MS;
		poller->gap_ms = 1;
		start(poller);
		return &poller->source;
	}
	if (all.wake < 0)
		start_thread();
	*vector_push(&all.pollers) = poller;
	eventfd_write(all.wake, 1);
	return &poller->source;
}

/* Why poller_open() failed with @error, for people. */
char *poller_explain(int error, const struct settings *settings)
{
	if (error == EINVAL)
		return copy("a kernel thread has no memory of its own");
	if (error == EACCES && geteuid())
		return copy("it is another user's, or has made itself private; run this with sudo");
	if (error == EACCES)
		return copy("root lacks CAP_SYS_PTRACE here; give the container that capability");
	return copy(strerror(error));
}

/* The targets' own anonymous memory is theirs to use, though the kernel does not call it available. */
struct source_totals poller_totals(void)
{
	AUTO char *const memory = file_read("/proc", "meminfo");
	struct source_totals totals = { .up = true,
					.metadata_bytes = NAN,
					.available_bytes =
						(double)file_key(memory, "MemAvailable") };

	LOCK_ALL();
	totals.cpu_ms = all.cpu_ms;
	vector_for_each(each, &all.pollers) {
		const struct sample *const sample = &(*each)->sample;

		totals.wss_bytes += or_none(sample->wss_bytes);
		totals.available_bytes += or_none(sample->rss_anon_bytes + sample->rss_shmem_bytes);
	}
	totals.available_bytes = fmin(totals.available_bytes, (double)file_key(memory, "MemTotal"));
	return totals;
}

/* Return: NULL, or why nothing can be measured through /proc here. */
const char *poller_check(void)
{
	if (!file_exists("/proc/self/status"))
		return "/proc is not mounted; run: mount -t proc none /proc";
	if (!file_exists("/proc/self/clear_refs") || !file_exists("/proc/self/smaps"))
		return "this kernel has no clear_refs or smaps in /proc";
	return NULL;
}
