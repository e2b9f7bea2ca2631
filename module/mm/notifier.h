/* SPDX-License-Identifier: GPL-2.0 */
/* A space's dealings with the rest of mm: its life, reclaim's questions, and changes. */
#ifndef WSEST_MM_NOTIFIER_H
#define WSEST_MM_NOTIFIER_H

#include "mm/tracked_mm.h"

struct wsest_link *wsest_notifier_link(struct mm_struct *mm, struct pid *pid,
				       struct wsest_inbox *inbox, u64 now, bool young);
void wsest_notifier_unlink(struct wsest_link *link);

#endif
