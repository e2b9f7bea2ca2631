/* SPDX-License-Identifier: GPL-2.0 */
/* Tracepoints that announce new members and file reads; on only while a target needs them. */
#ifndef WSEST_TARGET_HOOKS_H
#define WSEST_TARGET_HOOKS_H

#include "target/members.h"

void wsest_hooks_init(void);
bool wsest_hooks_see_cache(void);
int wsest_hooks_add(struct wsest_members *members);
void wsest_hooks_remove(struct wsest_members *members);

#endif
