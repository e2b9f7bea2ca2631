// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#include "../lib/files.h"
#include "../workloads/pattern.h"
#include "tools.h"

#define KDAMONDS "/sys/kernel/mm/damon/admin/kdamonds"
#define CONTEXT "0/contexts/0/"
#define SCHEME CONTEXT "schemes/0/"

/* What the tool asks of the module by default. */
#define SLOWDOWN "max_bits_per_cpu_s=60000"

static double last_answer;

static double pace(void)
{
	usleep(MAX(last_answer + 1 - seconds_now(), 0) * 1e6);
	last_answer = seconds_now();
	return 0;
}

static double clock_ns(clockid_t clock)
{
	struct timespec now;

	if (clock_gettime(clock, &now))
		err(1, "clock_gettime");
	return now.tv_sec * 1e9 + now.tv_nsec;
}

static double thread_ns(int pid)
{
	return atof(slurp(format("/proc/%d/schedstat", pid)));
}

static const char *target(void)
{
	return subjects.count > 1 || subjects.forks ? "cgroup:/bench" :
						      format("%d", subjects.pids[0]);
}

static void no_start(const struct tool *tool)
{
}

static void no_stop(void)
{
}

static const struct driver none = { no_start, pace, NULL, no_stop };

static void module_start(const struct tool *tool)
{
	if (put(WSEST_ROOT "/track", "%s name=bench %s", target(), tool->options))
		errx(1, "cannot track");
}

static double module_answer(void)
{
	pace();
	return key("bench", "wss_bytes");
}

static double module_cpu(void)
{
	return statistic("cpu_ns");
}

static void module_stop(void)
{
	put(WSEST_ROOT "/untrack", "bench");
}

static const struct driver module = { module_start, module_answer, module_cpu, module_stop };

/* The scheduler's account of the workers, to check "stats" against. */
double wsest_thread_ns(void)
{
	FILE *const found = popen("pgrep ^wsest-pool/", "r");
	double sum = 0;
	int pid;

	while (fscanf(found, "%d", &pid) == 1)
		sum += thread_ns(pid);
	if (pclose(found))
		errx(1, "no workers");
	return sum;
}

/* "wsest watch --source proc", which rests between windows if they would cost more than 2%. */
static FILE *watch;
static int watch_pid;

static void proc_start(const struct tool *tool)
{
	watch = popen(
		format("echo $$; exec wsest watch --source proc -w 1s -i 1s --json %s 2>/dev/null",
		       target()),
		"r");
	if (fscanf(watch, "%d ", &watch_pid) != 1)
		errx(1, "cannot start wsest");
}

static double proc_answer(void)
{
	char row[4096];

	if (!fgets(row, sizeof(row), watch))
		errx(1, "wsest has gone");
	return atof(strstr(row, "\"wss_bytes\":") + strlen("\"wss_bytes\":"));
}

static double proc_cpu(void)
{
	clockid_t clock;

	if (clock_getcpuclockid(watch_pid, &clock))
		errx(1, "wsest has gone");
	return clock_ns(clock);
}

static void proc_stop(void)
{
	kill(watch_pid, SIGKILL);
	pclose(watch);
}

static const struct driver proc = { proc_start, proc_answer, proc_cpu, proc_stop };

/* The method of wss.pl: clear, wait for the window, and read.  smaps_rollup is the cheapest file to read. */
static double clear_refs_ns;

static double clear_refs_answer(void)
{
	double bytes = 0;

	clear_refs_ns -= clock_ns(CLOCK_THREAD_CPUTIME_ID);
	last_answer = seconds_now();
	for (size_t i = 0; i < subjects.count; i++)
		put(format("/proc/%d/clear_refs", subjects.pids[i]), "1");
	pace();
	for (size_t i = 0; i < subjects.count; i++) {
		const char *const rollup = slurp(format("/proc/%d/smaps_rollup", subjects.pids[i]));

		bytes += atof(strstr(rollup, "Referenced:") + strlen("Referenced:")) * KIB;
	}
	clear_refs_ns += clock_ns(CLOCK_THREAD_CPUTIME_ID);
	return bytes;
}

static double clear_refs_cpu(void)
{
	return clear_refs_ns;
}

static const struct driver clear_refs = { no_start, clear_refs_answer, clear_refs_cpu, no_stop };

static void damon_set(const char *file, const char *value)
{
	if (put(format(KDAMONDS "/%s", file), "%s", value))
		errx(1, "DAMON refuses %s in %s", value, file);
}

/* Its working set is the regions that had an access in the last aggregation. */
static void damon_start(const struct tool *tool)
{
	damon_set("nr_kdamonds", "1");
	damon_set("0/contexts/nr_contexts", "1");
	damon_set(CONTEXT "operations", "vaddr");
	damon_set(CONTEXT "targets/nr_targets", format("%zu", subjects.count));
	for (size_t i = 0; i < subjects.count; i++)
		damon_set(format(CONTEXT "targets/%zu/pid_target", i),
			  format("%d", subjects.pids[i]));
	damon_set(CONTEXT "schemes/nr_schemes", "1");
	damon_set(SCHEME "action", "stat");
	damon_set(SCHEME "access_pattern/sz/max", "18446744073709551615");
	damon_set(SCHEME "access_pattern/nr_accesses/min", "1");
	damon_set(SCHEME "access_pattern/nr_accesses/max", "4294967295");
	damon_set(SCHEME "access_pattern/age/max", "4294967295");
	damon_set(CONTEXT "monitoring_attrs/intervals/sample_us",
		  format("%d", tool->damon.sample_us));
	damon_set(CONTEXT "monitoring_attrs/intervals/aggr_us", "1000000");
	damon_set(CONTEXT "monitoring_attrs/nr_regions/min", format("%d", tool->damon.min_regions));
	damon_set(CONTEXT "monitoring_attrs/nr_regions/max", format("%d", tool->damon.max_regions));
	damon_set("0/state", "on");
}

/* Asking waits for the end of an aggregation. */
static double damon_answer(void)
{
	damon_set("0/state", "update_schemes_tried_bytes");
	return atof(slurp(KDAMONDS "/" SCHEME "tried_regions/total_bytes"));
}

static double damon_cpu(void)
{
	return thread_ns(atoi(slurp(KDAMONDS "/0/pid")));
}

static void damon_stop(void)
{
	damon_set("0/state", "off");
}

static const struct driver damon = { damon_start, damon_answer, damon_cpu, damon_stop };

const struct tool tools[TOOLS] = {
	[NO_TOOL] = { "none", &none },
	[WSEST] = { "wsest", &module, 8, SLOWDOWN " max_interval_ms=3600000" },
	[WSEST_1S] = { "wsest-1s", &module, 4, SLOWDOWN " interval_ms=1000" },
	[WSEST_EXACT] = { "wsest-exact", &module, 2, "" },
	[WSEST_PROC] = { "wsest-proc", &proc, 2, .rest = 20 },
	[CLEAR_REFS] = { "clear_refs", &clear_refs, 1 },
	[DAMON_TUNED] = { "damon-tuned", &damon, 8, .damon = { 50000, 100, 10000 } },
	[DAMON_FEW] = { "damon-few", &damon, 8, .damon = { 50000, 10, 1000 } },
	[DAMON_1S] = { "damon-1s", &damon, 3, .damon = { 1000000, 1000, 10000 } },
	[DAMON_1S_FEW] = { "damon-1s-few", &damon, 3, .damon = { 1000000, 100, 1000 } },
};

/* Start it, and let it warm up. */
void tool_start(const struct tool *tool)
{
	tool->driver->start(tool);
	last_answer = seconds_now();
	for (int i = 0; i < tool->warm_up; i++)
		tool->driver->answer();
}
