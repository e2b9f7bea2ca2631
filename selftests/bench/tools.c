// SPDX-License-Identifier: GPL-2.0
#include <err.h>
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
#define GOAL CONTEXT "monitoring_attrs/intervals/intervals_goal/"
#define SCHEME CONTEXT "schemes/0/"

static const struct subjects *watched;
static double period, last;

static void pace_start(const struct subjects *subjects, double interval)
{
	watched = subjects;
	period = interval;
	last = seconds_now();
}

static double pace(void)
{
	usleep(MAX(last + period - seconds_now(), 0) * 1e6);
	last = seconds_now();
	return 0;
}

static double no_cpu(void)
{
	return 0;
}

static void nothing(void)
{
}

static double thread_ns(int pid)
{
	return atof(slurp(format("/proc/%d/schedstat", pid)));
}

static void wsest_track(const struct subjects *subjects, const char *options)
{
	if (put(WSEST_ROOT "/track", "%s name=bench %s",
		subjects->count > 1 || subjects->forks ? "cgroup:/bench" :
							 format("%d", subjects->pids[0]),
		options))
		errx(1, "cannot track");
}

/* As "wsest watch" asks for it. */
static void wsest_start(const struct subjects *subjects, double interval)
{
	wsest_track(subjects, "max_bits_per_cpu_s=60000");
	pace_start(subjects, interval);
}

static void wsest_exact_start(const struct subjects *subjects, double interval)
{
	wsest_track(subjects, "");
	pace_start(subjects, interval);
}

static double wsest_sample(void)
{
	pace();
	return key("bench", "wss_bytes");
}

static double wsest_cpu(void)
{
	return statistic("cpu_ns");
}

static void wsest_stop(void)
{
	put(WSEST_ROOT "/untrack", "bench");
}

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

static double clear_refs_ns;

static double own_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1e9 + now.tv_nsec;
}

static double clear_refs_sample(void)
{
	const double before = pace() + own_ns();
	double bytes = 0;

	for (size_t i = 0; i < watched->count; i++) {
		const char *const rollup = slurp(format("/proc/%d/smaps_rollup", watched->pids[i]));

		bytes += atof(strstr(rollup, "Referenced:") + strlen("Referenced:")) * KIB;
		put(format("/proc/%d/clear_refs", watched->pids[i]), "1");
		/* Clearing the soft-dirty bits flushes the TLB.  The runs for cost are spared that. */
		if (period >= 1)
			put(format("/proc/%d/clear_refs", watched->pids[i]), "4");
	}
	clear_refs_ns += own_ns() - before;
	return bytes;
}

static double clear_refs_cpu(void)
{
	return clear_refs_ns;
}

static void damon_set(const char *file, const char *value)
{
	if (put(format(KDAMONDS "/%s", file), "%s", value))
		errx(1, "DAMON refuses %s in %s", value, file);
}

/* Its working set is the regions that had an access in the last aggregation. */
static void damon_prepare(const struct subjects *subjects, double interval)
{
	damon_set("nr_kdamonds", "1");
	damon_set("0/contexts/nr_contexts", "1");
	damon_set(CONTEXT "operations", "vaddr");
	damon_set(CONTEXT "targets/nr_targets", format("%zu", subjects->count));
	for (size_t i = 0; i < subjects->count; i++)
		damon_set(format(CONTEXT "targets/%zu/pid_target", i),
			  format("%d", subjects->pids[i]));
	damon_set(CONTEXT "schemes/nr_schemes", "1");
	damon_set(SCHEME "action", "stat");
	damon_set(SCHEME "access_pattern/sz/max", "18446744073709551615");
	damon_set(SCHEME "access_pattern/nr_accesses/min", "1");
	damon_set(SCHEME "access_pattern/nr_accesses/max", "4294967295");
	damon_set(SCHEME "access_pattern/age/max", "4294967295");
	pace_start(subjects, interval);
}

static void damon_default_start(const struct subjects *subjects, double interval)
{
	damon_prepare(subjects, interval);
	damon_set("0/state", "on");
}

/* An aggregation as long as the window, of 20 samples as by default, and more regions. */
static void damon_tuned_start(const struct subjects *subjects, double interval)
{
	damon_prepare(subjects, interval);
	damon_set(CONTEXT "monitoring_attrs/intervals/sample_us", "50000");
	damon_set(CONTEXT "monitoring_attrs/intervals/aggr_us", "1000000");
	damon_set(CONTEXT "monitoring_attrs/nr_regions/min", "100");
	damon_set(CONTEXT "monitoring_attrs/nr_regions/max", "10000");
	damon_set("0/state", "on");
}

/* With the goal that the kernel's manual suggests: 4% of the accesses that could be seen. */
static void damon_auto_start(const struct subjects *subjects, double interval)
{
	damon_prepare(subjects, interval);
	damon_set(GOAL "access_bp", "400");
	damon_set(GOAL "aggrs", "3");
	damon_set(GOAL "min_sample_us", "5000");
	damon_set(GOAL "max_sample_us", "10000000");
	damon_set("0/state", "on");
}

/* Where it has tuned itself to. */
double damon_sample_us(void)
{
	damon_set("0/state", "update_tuned_intervals");
	return atof(slurp(KDAMONDS "/" CONTEXT "monitoring_attrs/intervals/sample_us"));
}

double damon_wss(void)
{
	damon_set("0/state", "update_schemes_tried_bytes");
	return atof(slurp(KDAMONDS "/" SCHEME "tried_regions/total_bytes"));
}

/* Asking waits for an aggregation, so only the runs that want the size do. */
static double damon_sample(void)
{
	const double bytes = period < 1 ? 0 : damon_wss();

	return pace() + bytes;
}

static double damon_cpu(void)
{
	return thread_ns(atoi(slurp(KDAMONDS "/0/pid")));
}

static void damon_stop(void)
{
	damon_set("0/state", "off");
}

const struct tool tools[TOOLS] = {
	[NO_TOOL] = { "none", pace_start, pace, no_cpu, nothing },
	[WSEST] = { "wsest", wsest_start, wsest_sample, wsest_cpu, wsest_stop, 5 },
	[WSEST_EXACT] = { "wsest-exact", wsest_exact_start, wsest_sample, wsest_cpu, wsest_stop,
			  3.5 },
	[CLEAR_REFS] = { "clear_refs", pace_start, clear_refs_sample, clear_refs_cpu, nothing,
			 0.2 },
	[DAMON_DEFAULT] = { "damon", damon_default_start, damon_sample, damon_cpu, damon_stop, 4,
			    0.1 },
	[DAMON_TUNED] = { "damon-tuned", damon_tuned_start, damon_sample, damon_cpu, damon_stop,
			  4 },
	[DAMON_AUTO] = { "damon-auto", damon_auto_start, damon_sample, damon_cpu, damon_stop, 20 },
};

/* Return: how many samples that took. */
unsigned int run_for(const struct tool *tool, double seconds)
{
	unsigned int samples = 0;

	for (const double end = seconds_now() + seconds; seconds_now() < end; samples++)
		tool->sample();
	return samples;
}

bool tool_exists(const struct tool *tool)
{
	return tool->cpu_ns != damon_cpu || !access(KDAMONDS, F_OK);
}
