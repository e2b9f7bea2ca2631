/* SPDX-License-Identifier: GPL-2.0 */
/* Every process, or every cgroup, with its figures and their recent past. */
#ifndef WSEST_LIVE_RANKING_H
#define WSEST_LIVE_RANKING_H

#include "system/fleet.h"

#define RANKING_PAST 32
#define RANKING_COLUMNS \
	"target state wss_bytes rss_bytes cold_percent missing_per_s caveats command"

/* @past: a ring, of which @count have been written. */
struct ranked_target {
	char *name;
	uint64_t round;
	size_t count;
	struct {
		double time_ms;
		double missing;
		double wss;
	} past[RANKING_PAST];
};

/**
 * struct ranking - the state of "top"
 * @fleet: every workload's cgroup, or the one target "all"
 * @round: counts the updates
 * @known: sorted by name
 * @rows: RANKING_COLUMNS, unsorted
 * @total_wss: over all that the module tracks
 * @available: the memory that they could have
 * @thrashing: they need more than that, or a cgroup more than its limit
 * @cpu_percent: of one CPU, for the module and this tool
 * @cpu_ns: their time so far
 * @updated_ms: when
 */
struct ranking {
	struct fleet fleet;
	uint64_t round;
	VECTOR(struct ranked_target) known;
	struct table rows;
	double total_wss;
	double available;
	bool thrashing;
	double cpu_percent;
	double cpu_ns;
	uint64_t updated_ms;
};

enum { RANKING_ORDERS = 5 };

/* The keys to sort by. */
extern const char *const ranking_orders[RANKING_ORDERS];

void ranking_start(struct ranking *ranking, const struct settings *settings, bool cgroups);
void ranking_stop(struct ranking *ranking);
bool ranking_wait(struct ranking *ranking, int other_fd);
void ranking_update(struct ranking *ranking);
struct ranked_target *ranking_find(const struct ranking *ranking, const char *name);
struct table ranking_select(const struct ranking *ranking, const char *order, const char *filter);
char *ranking_headline(const struct ranking *ranking);

#endif
