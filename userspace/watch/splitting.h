/* SPDX-License-Identifier: GPL-2.0 */
/*
 * --split-huge: in each round, split a few huge pages, let a window go by, see how much of each
 * is in use, and join them.  That gives every sample its WSS by base page.
 */
#ifndef WSEST_WATCH_SPLITTING_H
#define WSEST_WATCH_SPLITTING_H

#include "source/source.h"

struct splitting;

struct splitting *splitting_start(void);
void splitting_step(struct splitting *splitting, struct source *source, struct sample *sample);
void splitting_restore_table(const struct splitting *splitting, enum table_kind kind,
			     struct rows rows);
void splitting_stop(struct splitting *splitting);

#endif
