/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a group holds, with each page counted once.  Only a reading of smaps tells which pages its
 * members share, and that is dear.  Between two readings, their counters tell what has surely changed.
 */
#ifndef WSEST_SOURCE_PROC_RESIDENT_H
#define WSEST_SOURCE_PROC_RESIDENT_H

#include "source/proc/group.h"

void resident_note_reading(struct group *group, const struct overlap *pages);
double resident_bytes(const struct group *group, enum page_kind kind);
double resident_doubt(const struct group *group);

#endif
