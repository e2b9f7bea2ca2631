// SPDX-License-Identifier: GPL-2.0
#include "base/file.h"
#include "base/text.h"
#include "host/cgroup.h"
#include "host/swap.h"

static char *cgroup_of_target(const struct target *target)
{
	AUTO char *const process = format("%d", target->pid);

	return target->cgroup ? copy(target->cgroup) : cgroup_of(process);
}

/* The smallest number in the file @limit, of the cgroup and all above it.  "max" is no number. */
static uint64_t tightest(const struct target *target, const char *limit)
{
	AUTO char *const path = cgroup_of_target(target);
	uint64_t bytes = UINT64_MAX;

	for (; path && strchr(path, '/') && path[1]; *strrchr(path, '/') = '\0') {
		AUTO char *const directory = cgroup_directory(path);
		AUTO char *const most = file_read(directory, limit);

		if (most && !text_after(most, "max"))
			bytes = MIN(bytes, strtoull(most, NULL, 10));
	}
	return bytes;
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
