/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A child process that does as it is told: the thing that a test measures.  It is
 * a fork, so the test's functions and earlier mappings are at the same addresses.
 */
#ifndef WSEST_LIB_SUBJECT_H
#define WSEST_LIB_SUBJECT_H

#include <sys/syscall.h>
#include <sys/types.h>

#include "../workloads/pattern.h"

struct subject {
	pid_t pid;
	int orders[2];
	int answers[2];
	int pending;
	long (*function)(struct subject *subject, const long *arguments);
	long arguments[6];
	struct pattern pattern;
	struct pattern next_pattern;
	struct pattern_state state;
};

struct subject *subject_start(void);
struct subject *subject_fork(struct subject *parent);
void subject_post(struct subject *subject, long (*function)(struct subject *, const long *),
		  const long arguments[6]);
long subject_answer(struct subject *subject);
long subject_call(struct subject *subject, long (*function)(struct subject *, const long *),
		  const long arguments[6]);
long subject_do_syscall(struct subject *subject, const long *arguments);
char *subject_region(struct subject *subject, size_t bytes, bool huge);
void subject_touch(struct subject *subject, char *base, size_t bytes, bool read);
void subject_use(struct subject *subject, struct pattern pattern);
pid_t subject_leave_a_thread(struct subject *subject, char *base, size_t bytes);
void subject_kill(struct subject *subject);

#define subject_syscall(subject, ...) \
	subject_call(subject, subject_do_syscall, (const long[6]){ __VA_ARGS__ })
#define subject_loop(subject, start, length, ...) \
	subject_use(subject, (struct pattern){ .base = start, .bytes = length, __VA_ARGS__ })

#endif
