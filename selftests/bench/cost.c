// SPDX-License-Identifier: GPL-2.0
/*
 * cost PART...: inside the guest, the tools side by side.  Each measurement is a
 * line "FIGURE WORKLOAD TOOL VALUE", for bench/summarize.
 */
#include <err.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../lib/files.h"
#include "../workloads/pattern.h"
#include "parts.h"
#include "tools.h"

#define INTERVAL 0.1
#define ROUNDS 5
#define PROGRESS "/dev/shm/progress"
#define REDIS_SOCKET "/dev/shm/redis"

/* Per sample; for DAMON, whose samples are of single pages, per interval. */
static void measure_cost(const char *workload, const struct tool *tool)
{
	const bool ours = tool <= &tools[WSEST_EXACT];

	tool->start(&subjects, INTERVAL);
	run_for(tool, tool->warm_up);
	for (int round = 0; round < ROUNDS; round++) {
		const double cpu = tool->cpu_ns();
		const double taken = statistic("samples"), start = seconds_now();
		double samples = run_for(tool, 1);
		const double spent = tool->cpu_ns() - cpu;

		if (ours)
			samples = statistic("samples") - taken;
		else if (tool != &tools[CLEAR_REFS])
			samples = (seconds_now() - start) / INTERVAL;
		result("cpu_us", workload, tool->name, spent / samples / 1000);
		if (ours && !round)
			result("metadata_bytes", workload, tool->name, statistic("metadata_bytes"));
	}
	tool->stop();
}

static void compare_cost(const char *workload, const char *arguments)
{
	spawn(format("workload %s", arguments));
	for_each_tool(tool, WSEST)
		measure_cost(workload, tool);
	kill_all();
}

static void part_headline(void)
{
	const struct tool *const tool = &tools[WSEST];
	double thread, counted;

	spawn("workload size=2048 hot=20");
	tool->start(&subjects, INTERVAL);
	thread = wsest_thread_ns();
	counted = tool->cpu_ns();
	run_for(tool, 10);
	result("stats_over_scheduler", "2G-20M", tool->name,
	       (tool->cpu_ns() - counted) / (wsest_thread_ns() - thread));
	tool->stop();
	for_each_tool(each, WSEST)
		measure_cost("2G-20M", each);
	kill_all();
}

static void part_table(void)
{
	compare_cost("1G-64M-scattered", "size=1024 hot=64 scatter=1");
	compare_cost("1G-all", "size=1024 hot=1024");
	for (int i = 0; i < 499; i++)
		spawn(i < 495 ? "workload size=2" : "workload size=2 hot=2 rate=10000");
	compare_cost("500-processes", "size=2 hot=2 rate=10000");
}

static void part_scale(void)
{
	for (int size = 256; size <= 16384; size *= 4)
		compare_cost(format("resident-%d", size), format("size=%d hot=20", size));
	for (int hot = 4; hot <= 1024; hot *= 4)
		compare_cost(format("hot-%d", hot), format("size=1024 hot=%d", hot));
}

static void compare_error(const char *workload, struct pattern pattern, const char *more)
{
	spawn(format("workload size=1024 hot=%lu rate=%.0f skew=%u read=1 flush=1 %s",
		     pattern.bytes / MIB, pattern.rate, pattern.skew, more));
	for_each_tool(tool, WSEST) {
		const double known = pattern_theory(&pattern, tool->own_window ?: 1).pages * PAGE;

		tool->start(&subjects, 1);
		run_for(tool, tool >= &tools[DAMON_DEFAULT] ? 12 : 4);
		for (int round = 0; round < ROUNDS; round++)
			result("error_percent", workload, tool->name,
			       100 * (tool->sample() / known - 1));
		tool->stop();
	}
	kill_all();
}

static void part_error(void)
{
	compare_error("contiguous", (struct pattern){ .bytes = 64 * MIB }, "");
	compare_error("scattered", (struct pattern){ .bytes = 64 * MIB }, "scatter=1");
	compare_error("zipf", (struct pattern){ .bytes = GIB, .rate = 50000, .skew = 5 }, "");
	compare_error("moving", (struct pattern){ .bytes = GIB, .rate = 16384 }, "");
}

static double uses_so_far(void)
{
	FILE *const file = fopen(PROGRESS, "r");
	uint64_t uses = 0;

	if (!file || fread(&uses, sizeof(uses), 1, file) != 1)
		err(1, PROGRESS);
	fclose(file);
	return uses;
}

/* The tools take turns, so that the host's moods fall on all alike. */
static void take_turns(int rounds, void (*measure)(const struct tool *tool))
{
	for (int round = 0; round < rounds; round++) {
		for_each_tool(tool, NO_TOOL) {
			tool->start(&subjects, INTERVAL);
			run_for(tool, 0.5);
			measure(tool);
			tool->stop();
		}
	}
}

static void measure_speed(const struct tool *tool)
{
	const double uses = uses_so_far(), start = seconds_now();

	run_for(tool, 1);
	result("uses_per_s", "1G-20M", tool->name,
	       (uses_so_far() - uses) / (seconds_now() - start));
}

static void measure_redis(const struct tool *tool)
{
	FILE *const client = popen("redis-benchmark -s " REDIS_SOCKET
				   " -c 4 -n 12000 -r 100000 -t get --csv | tail -1",
				   "r");
	struct pollfd ended = { fileno(client), POLLIN };
	double per_s, p99;

	while (!poll(&ended, 1, 0))
		tool->sample();
	if (fscanf(client, "\"GET\",\"%lf\",\"%*f\",\"%*f\",\"%*f\",\"%*f\",\"%lf\"", &per_s,
		   &p99) != 2)
		errx(1, "redis-benchmark failed");
	pclose(client);
	result("requests_per_s", "redis", tool->name, per_s);
	result("p99_ms", "redis", tool->name, p99);
}

static double longest_wait(void)
{
	double us;

	kill(subjects.pids[0], SIGUSR1);
	if (fscanf(said, " longest_wait_us %lf", &us) != 1)
		errx(1, "the probe has gone");
	return us;
}

static void measure_wait(const struct tool *tool)
{
	longest_wait();
	run_for(tool, 1);
	result("longest_wait_us", "4G-20M", tool->name, longest_wait());
}

static void part_slowdown(void)
{
	spawn("workload size=1024 hot=20 progress=" PROGRESS);
	take_turns(9, measure_speed);
	kill_all();

	spawn("redis-server --port 0 --unixsocket " REDIS_SOCKET
	      " --save '' --enable-debug-command yes");
	if (system("until redis-cli -s " REDIS_SOCKET
		   " debug populate 100000 key 2000 >/dev/null 2>&1; do sleep 1; done"))
		errx(1, "cannot fill redis");
	take_turns(9, measure_redis);
	kill_all();

	spawn("workload size=4096 hot=20 rate=50000 probe=1");
	take_turns(ROUNDS, measure_wait);
	kill_all();
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} parts[] = { { "headline", part_headline },
		      { "table", part_table },
		      { "scale", part_scale },
		      { "error", part_error },
		      { "slowdown", part_slowdown },
		      { "thin-cost", part_thin_cost },
		      { "thin-error", part_thin_error },
		      { "thin-advice", part_thin_advice },
		      { "huge", part_huge } };

	mkdir("/sys/fs/cgroup/bench", 0700);
	for (int i = 1; i < argc; i++)
		for (size_t part = 0; part < sizeof(parts) / sizeof(parts[0]); part++)
			if (!strcmp(argv[i], parts[part].name))
				parts[part].run();
	return 0;
}
