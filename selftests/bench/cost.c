// SPDX-License-Identifier: GPL-2.0
/*
 * cost PART...: inside the guest, the tools side by side.  Each measurement is a
 * line "FIGURE WORKLOAD TOOL VALUE", for bench/summarize.
 */
#include <err.h>
#include <math.h>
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

#define ROUNDS 5
#define REDIS_SOCKET "/dev/shm/redis"

/* Lists of tools end with TOOLS. */
static const int goal[] = { WSEST, DAMON_TUNED, TOOLS };
/* The first two come again at the end, so that a drift in the host's speed shows in their spread. */
static const int all_settings[] = { WSEST,	  DAMON_TUNED, WSEST_1S,    WSEST_EXACT,
				    WSEST_PROC,	  CLEAR_REFS,  DAMON_FEW,   DAMON_1S,
				    DAMON_1S_FEW, WSEST,       DAMON_TUNED, TOOLS };
static const int one_of_each[] = { WSEST, DAMON_TUNED, CLEAR_REFS, TOOLS };
static const int ours[] = { WSEST, TOOLS };

/* The cost and the error of the same answers.  @known is the true WSS, or 0. */
static void measure(const char *workload, const struct tool *tool, double known)
{
	const struct driver *const driver = tool->driver;
	double cpu, time;

	tool_start(tool);
	cpu = driver->cpu_ns();
	time = seconds_now();
	for (int round = 0; round < (tool->rest ? 1 : ROUNDS); round++) {
		double wss, spent, elapsed;

		for (int i = 0; i < tool->rest; i++)
			driver->answer();
		wss = driver->answer();
		spent = driver->cpu_ns() - cpu;
		elapsed = seconds_now() - time;
		cpu += spent;
		time += elapsed;
		result("cpu_ms_per_s", workload, tool->name, spent / 1e6 / elapsed);
		if (known)
			result("error_percent", workload, tool->name, 100 * fabs(wss / known - 1));
	}
	if (tool == &tools[WSEST]) {
		result("interval_ms", workload, tool->name, key("bench", "effective_interval_ms"));
		result("one_in", workload, tool->name, key("bench", "one_in"));
		result("metadata_bytes", workload, tool->name, statistic("metadata_bytes"));
	}
	driver->stop();
}

/* The workload empties its own TLB.  The emulator's would grow to hold every page, and so blind the tools that flush none. */
static void compare(const char *workload, const int *list, int size_mib, struct pattern pattern,
		    const char *more)
{
	spawn(format("workload size=%d hot=%lu rate=%.0f skew=%u read=1 flush=1 %s", size_mib,
		     pattern.bytes / MIB, pattern.rate, pattern.skew, more));
	for (; *list != TOOLS; list++)
		measure(workload, &tools[*list], pattern_theory(&pattern, 1).pages * PAGE);
	kill_all();
}

static void compare_rows(const int *list, const int *list_for_many)
{
	compare("2G-20M", list, 2048, (struct pattern){ .bytes = 20 * MIB }, "");
	compare("1G-64M-scattered", list, 1024, (struct pattern){ .bytes = 64 * MIB }, "scatter=1");
	compare("1G-all", list, 1024, (struct pattern){ .bytes = GIB }, "");
	compare("1G-zipf", list, 1024, (struct pattern){ .bytes = GIB, .rate = 200000, .skew = 3 },
		"");
	for (int i = 0; i < 500; i++)
		spawn(i < 495 ? "workload size=2" : "workload size=2 hot=2 rate=10000");
	for (; *list_for_many != TOOLS; list_for_many++)
		measure("500-processes", &tools[*list_for_many], 0);
	kill_all();
}

static void part_settings(void)
{
	compare_rows(all_settings, one_of_each);
}

static void part_goal(void)
{
	compare_rows(goal, goal);
}

static void part_scale(void)
{
	const struct tool *const tool = &tools[WSEST];
	double thread, counted;

	compare("256M-20M", ours, 256, (struct pattern){ .bytes = 20 * MIB }, "");
	compare("16G-20M", ours, 16384, (struct pattern){ .bytes = 20 * MIB }, "");

	/* A sample of a process that uses one page table costs what every sample must.  That also checks the module's own account. */
	spawn("workload size=1 hot=1 flush=1");
	thread = wsest_thread_ns();
	counted = tool->driver->cpu_ns();
	measure("one-table", tool, 0);
	result("stats_over_scheduler", "one-table", tool->name,
	       (tool->driver->cpu_ns() - counted) / (wsest_thread_ns() - thread));
	kill_all();
}

/* The tools take turns, so that the host's moods fall on all alike. */
static void take_turns(void (*measure_once)(const struct tool *tool))
{
	static const int list[] = { NO_TOOL, WSEST, CLEAR_REFS, DAMON_TUNED };

	for (int round = 0; round < ROUNDS; round++) {
		for (size_t i = 0; i < sizeof(list) / sizeof(*list); i++) {
			struct tool tool = tools[list[i]];

			tool.warm_up = 1;
			tool_start(&tool);
			measure_once(&tool);
			tool.driver->stop();
		}
	}
}

static void measure_redis(const struct tool *tool)
{
	FILE *const client = popen("redis-benchmark -s " REDIS_SOCKET
				   " -c 4 -n 12000 -r 100000 -t get --csv | tail -1",
				   "r");
	struct pollfd ended = { fileno(client), POLLIN };
	double per_s, p99;

	while (!poll(&ended, 1, 0))
		tool->driver->answer();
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
	tool->driver->answer();
	result("longest_wait_us", "4G-20M", tool->name, longest_wait());
}

static void part_slowdown(void)
{
	spawn("redis-server --port 0 --unixsocket " REDIS_SOCKET
	      " --save '' --enable-debug-command yes");
	if (system("until redis-cli -s " REDIS_SOCKET
		   " debug populate 100000 key 2000 >/dev/null 2>&1; do sleep 1; done"))
		errx(1, "cannot fill redis");
	take_turns(measure_redis);
	kill_all();

	spawn("workload size=4096 hot=20 rate=50000 probe=1");
	take_turns(measure_wait);
	kill_all();
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} parts[] = {
		{ "settings", part_settings }, { "goal", part_goal },
		{ "scale", part_scale },       { "slowdown", part_slowdown },
		{ "thinning", part_thinning }, { "huge", part_huge },
	};

	mkdir("/sys/fs/cgroup/bench", 0700);
	for (int i = 1; i < argc; i++)
		for (size_t part = 0; part < sizeof(parts) / sizeof(parts[0]); part++)
			if (!strcmp(argv[i], parts[part].name))
				parts[part].run();
	return 0;
}
