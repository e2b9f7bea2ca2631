/* SPDX-License-Identifier: GPL-2.0 */
/* "analyze" as a study: each policy on each stream of one trace, for many parameters. */
#ifndef WSEST_TRACE_POLICIES_H
#define WSEST_TRACE_POLICIES_H

#include "trace/reading.h"

/* One policy on one stream. */
struct trial {
	const struct policy *policy;
	size_t stream;
	struct policy_settings settings;
	void *state;
	struct outcome *outcomes;
};

/* It is its reading's context.  @asked: the parameters as the user ordered them, or none. */
struct study {
	struct numbers asked;
	VECTOR(struct trial) trials;
	size_t policies;
};

void study_add(struct reading *reading, const char *list);
void study_start(struct study *study);
void study_feed(struct reading *reading, size_t index);
void study_finish(struct study *study);
struct table study_tabulate(const struct reading *reading, bool all);
void study_free(struct study *study);

void analyze_policies(struct analyze_options *options);

#endif
