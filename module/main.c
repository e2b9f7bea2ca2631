// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/tracepoint.h>

#include "base/alloc.h"
#include "debugfs/root.h"
#include "pgtable/x86.h"
#include "target/hooks.h"

static char *track;
module_param(track, charp, 0400);
MODULE_PARM_DESC(track, "Targets to track from the start, as for the track file; ';' separates");

static int track_at_load(void)
{
	char *const copy = kstrdup(track ?: "", GFP_KERNEL);
	char *rest = copy, *line;
	int error = copy ? 0 : -ENOMEM;

	while (!error && (line = strsep(&rest, ";")))
		if (*line)
			error = wsest_debugfs_track(line, NULL);
	kfree(copy);
	return error;
}

/* Wait for all that may still run our code or free our memory. */
static void drain(void)
{
	tracepoint_synchronize_unregister();
	mmu_notifier_synchronize();
	rcu_barrier();
	wsest_alloc_exit();
}

static int __init wsest_init(void)
{
	int error = wsest_arch_check() ?: wsest_alloc_init();

	if (error)
		return error;
	wsest_hooks_init();

	error = wsest_debugfs_init();
	if (error)
		goto err_drain;
	error = track_at_load();
	if (error)
		goto err_debugfs;
	return 0;

err_debugfs:
	wsest_debugfs_exit();
err_drain:
	drain();
	return error;
}

static void __exit wsest_exit(void)
{
	wsest_debugfs_exit();
	drain();
}

module_init(wsest_init);
module_exit(wsest_exit);

MODULE_DESCRIPTION("Working-set estimator");
MODULE_LICENSE("GPL");
MODULE_VERSION(WSEST_VERSION);
