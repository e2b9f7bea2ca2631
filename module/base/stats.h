/* SPDX-License-Identifier: GPL-2.0 */
/* Counters of the module's own work, for the "stats" file. */
#ifndef WSEST_BASE_STATS_H
#define WSEST_BASE_STATS_H

#include <linux/atomic.h>

enum wsest_stat {
	WSEST_STAT_CPU_NS,
	WSEST_STAT_SAMPLES,
	WSEST_STAT_OVERRUNS,
	WSEST_STAT_WALKS,
	WSEST_STAT_TABLES_VISITED,
	WSEST_STAT_FLUSHES,
	WSEST_STAT_FLUSH_IPIS,
	WSEST_STAT_HANDED_BACK,
	WSEST_STAT_SPACES,
	WSEST_STATS
};

extern atomic64_t wsest_stats[WSEST_STATS];
extern const char *const wsest_stat_names[WSEST_STATS];

static inline void wsest_stat_add(enum wsest_stat stat, s64 amount)
{
	atomic64_add(amount, &wsest_stats[stat]);
}

#endif
