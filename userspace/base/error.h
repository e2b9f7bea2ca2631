/* SPDX-License-Identifier: GPL-2.0 */
/* Messages on stderr.  They are escaped as a whole, so they may quote any text. */
#ifndef WSEST_BASE_ERROR_H
#define WSEST_BASE_ERROR_H

#include "base/memory.h"

#define EXIT_USAGE 2

/* What fail() exits with. */
extern int failure_status;
/* Called before a fatal message, to give the terminal back. */
extern void (*before_failure)(void);

PRINTF(1) void note(const char *pattern, ...);
__attribute__((noreturn)) PRINTF(1) void fail(const char *pattern, ...);
__attribute__((noreturn)) PRINTF(1) void fail_usage(const char *pattern, ...);
void flush_output(void);

#endif
