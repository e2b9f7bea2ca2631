/* SPDX-License-Identifier: GPL-2.0 */
/* The module as a source: one target in it, which ends when this process does. */
#ifndef WSEST_SOURCE_MODULE_TRACKER_H
#define WSEST_SOURCE_MODULE_TRACKER_H

#include "source/source.h"

struct source *tracker_open(struct target target, const struct settings *settings);
struct source_totals tracker_totals(void);
char *tracker_explain(int error, const struct settings *settings);

#endif
