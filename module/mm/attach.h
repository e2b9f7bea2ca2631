/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Attaching registers a tracked mm's notifier.  That takes every lock of the address
 * space, so it is deferred work, and it backs off from a process that is stuck.
 */
#ifndef WSEST_MM_ATTACH_H
#define WSEST_MM_ATTACH_H

#include <linux/workqueue.h>

struct wsest_mm;

/**
 * struct wsest_attach - an attempt to attach
 * @work: registers the notifier
 * @started: when it first ran, or 0
 * @deadline: until when a sample may wait for it; 0 unless it is under way
 */
struct wsest_attach {
	struct delayed_work work;
	u64 started;
	u64 deadline;
};

void wsest_attach_start(struct wsest_mm *tracked);
bool wsest_attach_is_near(const struct wsest_mm *tracked);

#endif
