/* SPDX-License-Identifier: GPL-2.0 */
/* What the rest of the kernel tells a tracked mm: reclaim's questions, changes, and the end. */
#ifndef WSEST_MM_NOTIFIER_H
#define WSEST_MM_NOTIFIER_H

#include <linux/mmu_notifier.h>

#include "base/caveat.h"

/**
 * struct wsest_events - what the callbacks record; they take no lock, and the next tick collects it
 * @notifier: their registration
 * @attached: @notifier has been registered; set once, under the mmap lock
 * @released: the last user has gone; set once
 * @sample_at_exit: some watcher wants a last sample when that happens
 * @zapped: the process has given memory back since the last tick
 * @lost_pages: pages that have lost a use or an age since then, by enum wsest_loss
 * @unmapped: with @sample_at_exit, what the process has given back since then
 * @unmapped.peak_resident: the most pages that it held just before
 * @unmapped.accessed: how many of those that went had their bit set
 */
struct wsest_events {
	struct mmu_notifier notifier;
	bool attached;
	bool released;
	bool sample_at_exit;
	bool zapped;
	atomic_long_t lost_pages[WSEST_LOSSES];
	struct {
		unsigned long peak_resident;
		atomic_long_t accessed;
	} unmapped;
};

extern const struct mmu_notifier_ops wsest_notifier_ops;

#endif
