// SPDX-License-Identifier: GPL-2.0
/* What thinning and --split-huge cost, and how far off they are. */
#include <err.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../lib/files.h"
#include "../workloads/pattern.h"
#include "parts.h"
#include "tools.h"

#define INTERVAL 0.1
#define SEEDS 8
#define ROUNDS 5
#define ROUND_SECONDS 2

/* The kernel's own count of the pages whose accessed bit is clear. */
static double unreferenced_pages(void)
{
	const char *const rollup = slurp(format("/proc/%d/smaps_rollup", subjects.pids[0]));

	return (atof(strstr(rollup, "Rss:") + 4) - atof(strstr(rollup, "Referenced:") + 11)) * KIB /
	       PAGE;
}

/*
 * Once the program is stopped, every page that is followed loses its bit, and no other does.
 * Then the samples stop too, or the share of a program that uses nothing would widen.
 */
static void check_against_smaps(const char *workload)
{
	kill(subjects.pids[0], SIGSTOP);
	wait_samples("bench", 2);
	if (set("bench", "interval_ms", "60000"))
		errx(1, "cannot set the interval");
	result("followed_pages", workload, "by-one_in",
	       key("bench", "rss_bytes") / PAGE / key("bench", "one_in"));
	result("followed_pages", workload, "by-smaps", unreferenced_pages());
	kill(subjects.pids[0], SIGCONT);
}

/* Until the share has held for 30 samples, or for a minute at most. */
static void settle(const char *workload, const struct tool *tool)
{
	double one_in;

	do {
		one_in = key("bench", "one_in");
		for (int sample = 0; sample < 30; sample++)
			wait_samples("bench", 1);
	} while (key("bench", "one_in") != one_in && key("bench", "time_ms") < 60000);
	result("settled_s", workload, tool->name, key("bench", "time_ms") / 1000);
}

static void measure_cpu(const char *workload, const struct tool *tool, bool all_hot)
{
	const bool ours = tool <= &tools[WSEST_EXACT];

	tool->start(&subjects, INTERVAL);
	run_for(tool, tool->warm_up);
	if (ours)
		settle(workload, tool);
	for (int round = 0; round < ROUNDS; round++) {
		const double bits = ours ? key("bench", "bits_taken_total") : 0;
		const double samples = statistic("samples");
		const double cpu = tool->cpu_ns(), start = seconds_now();

		usleep(ROUND_SECONDS * 1000000);
		result("cpu_ms_per_s", workload, tool->name,
		       (tool->cpu_ns() - cpu) / 1e6 / (seconds_now() - start));
		if (!ours)
			continue;
		result("bits_per_s", workload, tool->name,
		       (key("bench", "bits_taken_total") - bits) / (seconds_now() - start));
		result("samples_per_s", workload, tool->name,
		       (statistic("samples") - samples) / (seconds_now() - start));
	}
	if (tool == &tools[WSEST]) {
		result("seen_mib", workload, tool->name, key("bench", "wss_bytes") / MIB);
		result("one_in", workload, tool->name, key("bench", "one_in"));
		result("metadata_bytes", workload, tool->name, statistic("metadata_bytes"));
	}
	if (tool == &tools[WSEST] && all_hot)
		check_against_smaps(workload);
	if (!ours)
		result("seen_mib", workload, tool->name, damon_wss() / MIB);
	if (tool == &tools[DAMON_AUTO])
		result("sample_us", workload, tool->name, damon_sample_us());
	tool->stop();
}

void part_thin_cost(void)
{
	static const int sizes[][2] = {
		{ 1024, 1024 }, { 8192, 8192 }, { 256, 20 }, { 16384, 20 }
	};

	for (size_t i = 0; i < sizeof(sizes) / sizeof(sizes[0]); i++) {
		const char *const name = strdup(format("%dM-%dM", sizes[i][0], sizes[i][1]));

		/* A flush costs the emulator more as its TLB grows, and a large one blinds DAMON. */
		spawn(format("workload size=%d hot=%d flush=1", sizes[i][0], sizes[i][1]));
		/* smaps also counts a flag of the page, which filling the region has set. */
		if (sizes[i][0] == sizes[i][1])
			put(format("/proc/%d/clear_refs", subjects.pids[0]), "1");
		measure_cpu(name, &tools[WSEST], sizes[i][0] == sizes[i][1]);
		if (!i) {
			measure_cpu(name, &tools[WSEST_EXACT], true);
			measure_cpu(name, &tools[DAMON_TUNED], true);
			measure_cpu(name, &tools[DAMON_AUTO], true);
		}
		kill_all();
	}
}

/* Each watch draws a new seed. */
static void measure_error(const char *workload, struct pattern pattern, const char *arguments)
{
	const double known = pattern_theory(&pattern, 1).pages * PAGE;
	const struct tool *const tool = &tools[WSEST];

	spawn(format("workload hot=%lu rate=%.0f skew=%u read=1 %s", pattern.bytes / MIB,
		     pattern.rate, pattern.skew, arguments));
	for (int seed = 0; seed < SEEDS; seed++) {
		double wss, low, high;
		const char *status;

		tool->start(&subjects, INTERVAL);
		run_for(tool, 4);
		wait_samples("bench", 4);
		status = get("bench", "status");
		wss = atof(strstr(status, "\nwss_bytes ") + 11);
		low = atof(strstr(status, "\nwss_low_bytes ") + 15);
		high = atof(strstr(status, "\nwss_high_bytes ") + 16);
		result("error_percent", workload, tool->name, 100 * (wss / known - 1));
		result("margin_percent", workload, tool->name, 100 * (high - wss) / known);
		result(low <= known && known <= high ? "held" : "missed", workload, tool->name, 1);
		result("one_in", workload, tool->name, key("bench", "one_in"));
		tool->stop();
	}
	kill_all();
}

void part_thin_error(void)
{
	const struct pattern loop = { .bytes = GIB };

	measure_error("contiguous", loop, "size=2048");
	measure_error("scattered", loop, "size=4096 scatter=1 sparse=1");
	measure_error("stride-2", loop, "size=2048 stride=2");
	measure_error("stride-16", loop, "size=16384 stride=16 sparse=1");
	measure_error("clustered", loop, "size=4096 scatter=1 cluster=200 sparse=1");
	measure_error("zipf", (struct pattern){ .bytes = 4 * GIB, .rate = 400000, .skew = 2 },
		      "size=4096");
	measure_error("moving", (struct pattern){ .bytes = 2 * GIB, .rate = 262144 }, "size=2048");
	measure_error("8-workers", loop, "size=2048 workers=8");
}

/* Run the tool on the workload, and read @count figures from the last line that it prints. */
static void ask_tool(const char *arguments, const char *keys, double *figures, int count)
{
	FILE *const tool = popen(format("wsest %s --json -p %d | tail -1 | jq '%s'", arguments,
					subjects.pids[0], keys),
				 "r");

	for (int i = 0; i < count; i++)
		if (fscanf(tool, "%lf", &figures[i]) != 1)
			errx(1, "wsest %s gave no figure", arguments);
	pclose(tool);
}

static void compare_advice(const char *workload, const char *arguments, int faults_per_s)
{
	const char *const advise = strdup(format("advise -d 12s --faults-per-s %d", faults_per_s));
	double exact, thinned;

	spawn(format("workload read=1 %s", arguments));
	ask_tool(format("%s --exact", advise), ".recommended_bytes", &exact, 1);
	result("advised_mib", workload, "wsest-exact", exact / MIB);
	for (int seed = 0; seed < 3; seed++) {
		ask_tool(advise, ".recommended_bytes", &thinned, 1);
		result("advised_mib", workload, "wsest", thinned / MIB);
	}
	kill_all();
}

void part_thin_advice(void)
{
	compare_advice("scattered", "size=2048 hot=1024 scatter=1", 10);
	compare_advice("moving", "size=2048 hot=1024 rate=131072", 10);
	compare_advice("zipf", "size=1024 hot=1024 rate=300000 skew=4", 50000);
}

static void look_inside(const char *workload, struct pattern pattern, const char *arguments)
{
	const double known = pattern_theory(&pattern, 1).pages * PAGE;

	spawn(format("workload size=512 huge=1 hot=%lu rate=%.0f skew=%u %s", pattern.bytes / MIB,
		     pattern.rate, pattern.skew, arguments));
	for (int seed = 0; seed < 3; seed++) {
		double figures[4];

		ask_tool("watch -d 10s --split-huge",
			 ".wss_bytes, .wss_base_bytes, .wss_base_low_bytes, .wss_base_high_bytes",
			 figures, 4);
		result("error_percent", workload, "whole", 100 * (figures[0] / known - 1));
		result("error_percent", workload, "split", 100 * (figures[1] / known - 1));
		result("margin_percent", workload, "split",
		       100 * (figures[3] - figures[1]) / known);
		result(figures[2] <= known && known <= figures[3] ? "held" : "missed", workload,
		       "split", 1);
	}
	kill_all();
}

void part_huge(void)
{
	look_inside("uniform", (struct pattern){ .bytes = 32 * MIB }, "scatter=1");
	look_inside("skewed", (struct pattern){ .bytes = 512 * MIB, .rate = 50000, .skew = 5 }, "");
}
