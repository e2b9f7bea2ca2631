// SPDX-License-Identifier: GPL-2.0
#include "base/stats.h"

atomic64_t wsest_stats[WSEST_STATS];

const char *const wsest_stat_names[WSEST_STATS] = {
	[WSEST_STAT_CPU_NS] = "cpu_ns",
	[WSEST_STAT_SAMPLES] = "samples",
	[WSEST_STAT_OVERRUNS] = "overruns",
	[WSEST_STAT_WALKS] = "walks",
	[WSEST_STAT_TABLES_VISITED] = "tables_visited",
	[WSEST_STAT_FLUSHES] = "flushes",
	[WSEST_STAT_FLUSH_IPIS] = "flush_ipis",
	[WSEST_STAT_HANDED_BACK] = "handed_back_pages",
	[WSEST_STAT_SPACES] = "spaces",
};
