/* SPDX-License-Identifier: GPL-2.0 */
/*
 * /proc as a source.  One thread ticks the meters of all targets, so that samples come by themselves
 * as the module's do, whatever the rest of the tool is busy with.
 */
#ifndef WSEST_SOURCE_PROC_POLLER_H
#define WSEST_SOURCE_PROC_POLLER_H

#include "source/source.h"

struct source *poller_open(struct target target, const struct settings *settings);
char *poller_explain(int error, const struct settings *settings);
struct source_totals poller_totals(void);
const char *poller_check(void);

#endif
