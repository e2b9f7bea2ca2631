/* SPDX-License-Identifier: GPL-2.0 */
/* Tracepoints that announce new members and file reads; on only while a target needs them. */
#ifndef WSEST_PROBES_H
#define WSEST_PROBES_H

#include "members.h"

void wsest_probes_init(void);
bool wsest_probes_see_cache(void);
int wsest_probes_add(struct wsest_members *members);
void wsest_probes_remove(struct wsest_members *members);

#endif
