/* SPDX-License-Identifier: GPL-2.0 */
/* Watching one target: every sample in order, into an observation and maybe a recording. */
#ifndef WSEST_LIVE_SESSION_H
#define WSEST_LIVE_SESSION_H

#include "live/splitting.h"
#include "recording/recording.h"
#include "system/tracker.h"

/**
 * struct session - a watch
 * @details: in: keep the kernel's accounts and the module's tables too
 * @split_huge: in: look inside huge pages
 * @from_start: in: the target has yet to run its first instruction
 * @duration_ms: in: when to end, or 0
 * @each: in: sees every sample, unless NULL
 * @context: in: for @each
 * @tracker: the target
 * @splitting: NULL without @split_huge
 * @observation: all so far
 * @recorder: its path is NULL if there is none
 * @account: the accounts as they were last read
 * @runtime_pid: the garbage-collected process whose settings have been read, or 0
 * @heap_bound: what they allow its heap, or 0
 * @account_due_ms: when to read them again
 * @heat_due_ms: likewise for the heat table
 * @curves_due_ms: and for the other tables
 * @heat_rested_ms: until when reading the heat table again would cost too much
 * @maps_rested_ms: likewise for the mappings
 */
struct session {
	bool details;
	bool split_huge;
	bool from_start;
	uint64_t duration_ms;
	void (*each)(const struct sample *sample, void *context);
	void *context;

	struct tracker tracker;
	struct splitting *splitting;
	struct observation *observation;
	struct recorder recorder;
	struct sample account;
	uint64_t runtime_pid;
	uint64_t heap_bound;
	uint64_t account_due_ms;
	uint64_t heat_due_ms;
	uint64_t curves_due_ms;
	uint64_t heat_rested_ms;
	uint64_t maps_rested_ms;
};

void session_begin(struct session *session);
void session_record(struct session *session, struct outfile *output);
void session_read(struct session *session);
bool session_is_over(const struct session *session);
void session_run(struct session *session);
bool session_end(struct session *session);

#endif
