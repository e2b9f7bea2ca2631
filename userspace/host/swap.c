// SPDX-License-Identifier: GPL-2.0
#include "base/file.h"
#include "base/text.h"
#include "host/cgroup.h"
#include "host/swap.h"

static uint64_t tightest(const struct target *target, const char *limit)
{
	AUTO char *const path = target_cgroup(target);

	return cgroup_tightest(path ?: "/", limit);
}

/* The swap space that is free, and that the target's cgroups allow. */
uint64_t swap_free_bytes(const struct target *target)
{
	AUTO char *const meminfo = file_read("/proc", "meminfo");

	return MIN(file_key(meminfo, "SwapFree"), tightest(target, "memory.swap.max"));
}

/*
 * How much of its charge a memory limit could push out to swap.  With a swappiness of 0, a limit
 * swaps nothing.  What zswap takes stays charged, at a size that cannot be foretold.
 */
uint64_t swap_usable_bytes(const struct target *target)
{
	AUTO char *const zswap = file_read("/sys/module/zswap/parameters", "enabled");

	if (!file_number("/proc/sys/vm", "swappiness") ||
	    (text_is(zswap, "Y\n") && tightest(target, "memory.zswap.max")))
		return 0;
	return swap_free_bytes(target);
}
