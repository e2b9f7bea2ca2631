// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/smp.h>
#include <linux/tracepoint.h>

#include "base/alloc.h"
#include "debugfs/device.h"
#include "debugfs/root.h"
#include "pgtable/arch.h"
#include "target/sampler.h"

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

/* With no target left: wait for all that may still run our code or free our memory. */
static void shut_down(void)
{
	wsest_sampler_wait_until_all_gone();
	tracepoint_synchronize_unregister();
	wsest_mm_wait_until_all_freed();
	wsest_pool_exit();
	/* Nobody has waited for the last TLB flushes: see their interrupts begin, and then end. */
	kick_all_cpus_sync();
	synchronize_rcu();
	rcu_barrier();
	WARN_ON(wsest_alloc_bytes());
	wsest_age_map_cache_exit();
}

static int __init wsest_init(void)
{
	int error = wsest_arch_check() ?: wsest_age_map_cache_init();

	if (error)
		return error;
	error = wsest_pool_init();
	if (error) {
		wsest_age_map_cache_exit();
		return error;
	}
	wsest_hooks_init();

	error = wsest_debugfs_init();
	if (error)
		goto err_shut_down;
	error = track_at_load() ?: wsest_device_init();
	if (error)
		goto err_debugfs;
	return 0;

err_debugfs:
	wsest_debugfs_exit();
err_shut_down:
	shut_down();
	return error;
}

static void __exit wsest_exit(void)
{
	wsest_device_exit();
	wsest_debugfs_exit();
	shut_down();
}

module_init(wsest_init);
module_exit(wsest_exit);

MODULE_DESCRIPTION("Working-set estimator");
MODULE_LICENSE("GPL");
MODULE_VERSION(WSEST_VERSION);
