/* SPDX-License-Identifier: GPL-2.0 */
/* A process that outlives this one, however that ends, to undo what it has done to others. */
#ifndef WSEST_HOST_GUARDIAN_H
#define WSEST_HOST_GUARDIAN_H

#include <sys/types.h>

/* @lifeline: a socket, whose other end is the guardian's standard input. */
struct guardian {
	pid_t pid;
	int lifeline;
};

struct guardian guardian_start(const char *name, void (*serve)(void *context), void *context);

#endif
