/* SPDX-License-Identifier: GPL-2.0 */
/* Every process, or every cgroup, with its figures and their recent past. */
#ifndef WSEST_WATCH_RANKING_H
#define WSEST_WATCH_RANKING_H

#include "host/process.h"
#include "watch/fleet.h"

#define RANKING_PAST 32
#define FIGURE_COLUMNS                                                 \
	"target state wss_bytes rss_bytes cold_percent missing_per_s " \
	"wss_low_bytes wss_high_bytes wss_huge_bytes caveats"

enum ranking_order { BY_WSS, BY_RSS, BY_COLD, BY_MISSING, BY_COMMAND, RANKING_ORDERS };

/**
 * struct ranked_target - one row
 * @name: a PID, or "cgroup:/PATH"
 * @command: the process's name, or the cgroup's path
 * @title: a container's names, or NULL
 * @identity: of a process
 * @is_identified: that is as new as @command
 * @state: an index of state_names[]
 * @caveats: a set of them
 * @figures: by the order that each gives; NAN if not known yet
 * @wss: its WSS with the bounds of that
 * @huge: how much of that is known only by the huge page
 * @round: the update that last saw it
 * @count: how many of @past have been written
 * @past: a ring
 */
struct ranked_target {
	char *name;
	char *command;
	char *title;
	struct identity identity;
	bool is_identified;
	unsigned int state;
	uint32_t caveats;
	double figures[BY_COMMAND];
	struct estimate wss;
	double huge;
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
 * @known: sorted by name, but for those that an update is adding
 * @sorted: how many of them are
 * @rows: the choice of ranking_select(), until the next update
 * @total_wss: over all that the source measures
 * @available: the memory that they could have
 * @thrashing: they need more than that, or a cgroup more than its limit
 * @slowdown_percent: of all processes together, or of the cgroup that pays the most
 * @cpu_percent: of one CPU, for the source and this tool
 * @cpu_ms: their time so far
 * @updated_ms: when
 * @window_ms: the longest window of any row
 * @warming: no row has had a whole window yet
 */
struct ranking {
	struct fleet fleet;
	uint64_t round;
	VECTOR(struct ranked_target *) known;
	size_t sorted;
	VECTOR(struct ranked_target *) rows;
	double total_wss;
	double available;
	bool thrashing;
	double slowdown_percent;
	double cpu_percent;
	double cpu_ms;
	uint64_t updated_ms;
	uint64_t window_ms;
	bool warming;
};

/* The column that each order goes by. */
extern const char *const ranking_order_keys[RANKING_ORDERS];

void ranking_start(struct ranking *ranking, const struct settings *settings, bool cgroups);
void ranking_stop(struct ranking *ranking);
bool ranking_wait(struct ranking *ranking, int other_fd);
void ranking_update(struct ranking *ranking);
void ranking_select(struct ranking *ranking, enum ranking_order order, const char *filter);
void ranking_add_figures(const struct ranked_target *target, struct table *table, bool for_people);
struct table ranking_table(const struct ranking *ranking, size_t first, size_t end);
char *ranking_headline(const struct ranking *ranking);

#endif
