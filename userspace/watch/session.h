/* SPDX-License-Identifier: GPL-2.0 */
/* Watching one target: every sample in order, into an observation and perhaps a recording. */
#ifndef WSEST_WATCH_SESSION_H
#define WSEST_WATCH_SESSION_H

#include "source/recording/recording.h"
#include "watch/account.h"
#include "watch/splitting.h"

/* How much a session keeps beside the source's samples.  Each level includes those before it. */
enum detail {
	SAMPLES_ONLY,
	WITH_ACCOUNTS, /* the kernel's own accounts of the target */
	FOR_ADVICE, /* the curves, the ages and the mappings */
	FOR_REPORT, /* use by address */
};

/**
 * struct session - a watch; its owner sets the members up to @context, and the rest start as zeros
 * @detail: what to keep
 * @split_huge: look inside huge pages
 * @probes_share: the part of the target's time that probes of its page cache may cost it
 * @command: the words of the target, if that is a command that has yet to run; else NULL
 * @occasional: it is read only now and then, so samples in between are not fetched
 * @duration_ms: when to end, or 0
 * @each: is called with every sample, unless it is NULL
 * @context: for @each
 * @source: the target; NULL once the session has ended
 * @splitting: NULL without @split_huge
 * @observation: all that has been seen so far
 * @recorder: NULL if there is no recording
 * @accountant: adds the kernel's accounts to the samples
 * @runtime_pid: the garbage-collected process whose settings have been read, or 0
 * @heap: what those settings allow its heap
 * @due_ms: when to read each kind of table again, in the time of the samples
 * @throttles: keep the reading of each within its share of the CPU
 */
struct session {
	enum detail detail;
	bool split_huge;
	double probes_share;
	char *const *command;
	bool occasional;
	uint64_t duration_ms;
	void (*each)(const struct sample *sample, void *context);
	void *context;

	struct source *source;
	struct splitting *splitting;
	struct observation *observation;
	struct recorder *recorder;
	struct accountant accountant;
	uint64_t runtime_pid;
	struct heap_setting heap;
	double due_ms[TABLE_KINDS];
	struct throttle throttles[TABLE_KINDS];
};

void session_begin(struct session *session, struct source *source);
bool session_read(struct session *session);
bool session_read_accounts(struct session *session);
void session_read_table(struct session *session, enum table_kind kind);
bool session_is_over(const struct session *session);
bool session_wait(struct session *sessions, size_t count, int other_fd);
void session_run(struct session *session);
bool session_end(struct session *session);
void session_free(struct session *session);

char *session_try_replay(struct session *session, struct lines *lines);
void session_replay(struct session *session, struct lines *lines, const char *path);

#endif
