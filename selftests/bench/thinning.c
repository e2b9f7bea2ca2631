// SPDX-License-Identifier: GPL-2.0
/* How far off thinning and --split-huge are. */
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../lib/files.h"
#include "../workloads/pattern.h"
#include "parts.h"
#include "tools.h"

#define SEEDS 4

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

		tool_start(tool);
		wait_samples("bench", 4);
		status = get("bench", "status");
		wss = atof(strstr(status, "\nwss_bytes ") + 11);
		low = atof(strstr(status, "\nwss_low_bytes ") + 15);
		high = atof(strstr(status, "\nwss_high_bytes ") + 16);
		result("error_percent", workload, tool->name, 100 * (wss / known - 1));
		result("margin_percent", workload, tool->name, 100 * (high - wss) / known);
		result(low <= known && known <= high ? "held" : "missed", workload, tool->name, 1);
		result("one_in", workload, tool->name, key("bench", "one_in"));
		tool->driver->stop();
	}
	kill_all();
}

void part_thinning(void)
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
