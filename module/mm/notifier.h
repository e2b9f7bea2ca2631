/* SPDX-License-Identifier: GPL-2.0 */
/* What the rest of the kernel tells a tracked mm: reclaim's questions, changes, and the end. */
#ifndef WSEST_MM_NOTIFIER_H
#define WSEST_MM_NOTIFIER_H

#include <linux/mmu_notifier.h>

extern const struct mmu_notifier_ops wsest_notifier_ops;

#endif
