/* SPDX-License-Identifier: GPL-2.0 */
/* What the exporter keeps of each target between scrapes: its names, its accounts and its advice. */
#ifndef WSEST_LIVE_ROSTER_H
#define WSEST_LIVE_ROSTER_H

#include "analysis/day.h"
#include "system/fleet.h"
#include "system/names.h"

#define OTHER_WINDOWS_S            \
	{                          \
		60, 300, 900, 3600 \
	}
#define OTHER_WINDOW_COUNT 4

/**
 * struct entry - one target
 * @tracker: its name in the module
 * @cgroup: the path that @names are of, or NULL
 * @names: if it is a container
 * @name_tries: how often they have been looked for
 * @day: its advice, and its accounts as they were last read
 * @advised: @day has an answer
 * @has_runtime: its mappings, when they were last read, showed a garbage collector
 * @within: WSS at OTHER_WINDOWS_S, then; NAN until it has been watched for so long
 * @peak_wss: over the hours that have ended, since the module forgets it with the curves
 * @reviewed_ms: when that was
 * @listed: it is still in the fleet
 */
struct entry {
	char tracker[sizeof(((struct tracker *)NULL)->name)];
	char *cgroup;
	struct names names;
	unsigned int name_tries;
	struct day day;
	bool advised;
	bool has_runtime;
	double within[OTHER_WINDOW_COUNT];
	uint64_t peak_wss;
	uint64_t reviewed_ms;
	bool listed;
};

/**
 * struct roster - starts as all zeros, but for the first two
 * @fleet: the targets
 * @faults_per_s: the budget of the advice
 * @entries: in the order of @tracker
 * @next: the index in @fleet of the target to review next
 * @credit_ms: how long reviews may take now, so as to keep to their share of the time
 * @credited_ms: when that was worked out
 */
struct roster {
	struct fleet *fleet;
	double faults_per_s;
	VECTOR(struct entry *) entries;
	size_t next;
	double credit_ms;
	uint64_t credited_ms;
};

struct entry *roster_find(struct roster *roster, const struct tracker *tracker);
void roster_forget_the_gone(struct roster *roster);
void roster_review_some(struct roster *roster);
void roster_review_all(struct roster *roster);
void roster_free(struct roster *roster);

#endif
