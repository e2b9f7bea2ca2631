/* SPDX-License-Identifier: GPL-2.0 */
/* What the exporter keeps of each target between scrapes: its names, its accounts and its advice. */
#ifndef WSEST_EXPORT_ROSTER_H
#define WSEST_EXPORT_ROSTER_H

#include "advice/day.h"
#include "watch/fleet.h"
#include "host/names.h"
#include "watch/session.h"

#define OTHER_WINDOWS_S            \
	{                          \
		60, 300, 900, 3600 \
	}
#define OTHER_WINDOW_COUNT 4

/**
 * struct entry - one target
 * @id: that of its source
 * @cgroup: the path that @names are of, or NULL
 * @names: if it is a container
 * @name_tries: how often they have been looked for
 * @session: its watch, whose source belongs to the fleet
 * @day: its advice
 * @advised: @day has an answer from a whole window
 * @is_young: it has only an earlier one, from the kernel's accounts
 * @within: WSS at OTHER_WINDOWS_S, then; NAN until it has been watched for so long
 * @peak_wss: over the hours that have ended, since the module forgets it with the curves
 * @found_ms: when the entry was made
 * @reviewed_ms: when it was last reviewed, or 0
 * @ended_ms: when it was found to have ended, or 0
 * @listed: it is still in the fleet
 */
struct entry {
	char id[sizeof(((struct source *)NULL)->id)];
	char *cgroup;
	struct names names;
	unsigned int name_tries;
	struct session session;
	struct day day;
	bool advised;
	bool is_young;
	double within[OTHER_WINDOW_COUNT];
	double peak_wss;
	uint64_t found_ms;
	uint64_t reviewed_ms;
	uint64_t ended_ms;
	bool listed;
};

/**
 * struct roster - starts as all zeros, but for the first two
 * @fleet: the targets
 * @faults_per_s: the budget of the advice
 * @entries: in the order of their IDs
 * @next: the index in @fleet of the target to review next: among all, and among the new ones
 * @reviewing: throttles the reviews of all targets together
 * @looking: and the looks between them
 */
struct roster {
	struct fleet *fleet;
	double faults_per_s;
	VECTOR(struct entry *) entries;
	size_t next[2];
	struct throttle reviewing;
	struct throttle looking;
};

struct entry *roster_find(struct roster *roster, struct source *source);
void roster_forget_the_gone(struct roster *roster);
void roster_review_some(struct roster *roster);
void roster_review_all(struct roster *roster);
uint64_t roster_look(struct roster *roster);
void roster_free(struct roster *roster);

#endif
