// SPDX-License-Identifier: GPL-2.0
#include "base/file.h"
#include "host/cgroup.h"
#include "host/names.h"
#include "watch/cgroup_account.h"

static double stall_us(const char *pressure, const char *kind)
{
	const char *const line = pressure ? strstr(pressure, kind) : NULL;
	const char *const total = line ? strstr(line, "total=") : NULL;

	return total ? strtod(total + strlen("total="), NULL) : NAN;
}

double cgroup_account_machine_pressure_us(void)
{
	AUTO char *const pressure = file_read("/proc/pressure", "memory");

	return stall_us(pressure, "some");
}

/* A container that is killed gets a new cgroup, so only its pod's still tells of that. */
static double pod_kills(const char *path)
{
	AUTO char *const uid = cgroup_pod(path);
	AUTO char *const parent = uid ? cgroup_directory(path) : NULL;
	AUTO char *const events = parent ? file_read(parent, "../memory.events") : NULL;
	const uint64_t kills = file_key(events, "oom_kill");
	AUTO_NAMES struct names names = kills && !strchr(path, ':') ? names_of(path) :
								      (struct names){};

	return names.restarted ? (double)kills : 0;
}

/* The sum of two keys.  It is unknown on a kernel that lacks @key; @other came later, with the feature that it counts. */
static double sum_of(const char *text, const char *key, const char *other)
{
	return file_has_key(text, key) ?
		       (double)(file_key(text, key) + (other ? file_key(text, other) : 0)) :
		       NAN;
}

/*
 * Return: the anonymous memory that is on none of the lists for such memory, and so may have been
 * freed lazily; or INFINITY if the cgroup has no memory controller.
 */
double cgroup_account_read(const char *path, struct sample *sample)
{
	AUTO char *const directory = cgroup_directory(path);
	AUTO char *const pressure = file_read(directory, "memory.pressure");
	/* Before the cache, which may be growing: what is taken off must not be too little. */
	const uint64_t peak = file_number(directory, "memory.peak");
	const uint64_t charge_before = file_number(directory, "memory.current");
	AUTO char *const stat = file_read(directory, "memory.stat");
	/* Page cache that comes or goes between the reads must not look like an unknown part. */
	const uint64_t charge = MIN(charge_before, file_number(directory, "memory.current"));
	AUTO char *const events = file_read(directory, "memory.events");

	sample->pressure_some_us = stall_us(pressure, "some");
	sample->pressure_full_us = stall_us(pressure, "full");
	if (!stat)
		return INFINITY;
	sample->charge_bytes = (double)charge;
	sample->peak_charge_bytes = peak ? (double)peak : NAN;
	sample->charge_swap_bytes = (double)file_number(directory, "memory.swap.current");
	sample->swap_resident_bytes = sum_of(stat, "swapcached", "zswap");
	sample->charge_anon_bytes = sum_of(stat, "anon", "shmem");
	sample->charge_shmem_bytes = sum_of(stat, "shmem", NULL);
	sample->cache_bytes = less(sum_of(stat, "file", NULL), sample->charge_shmem_bytes);
	/* "file_mapped" has shared memory in it too. */
	sample->unmapped_cache_bytes =
		fmin(sample->cache_bytes,
		     less(sum_of(stat, "file", NULL), sum_of(stat, "file_mapped", NULL)));
	sample->inactive_cache_bytes = sum_of(stat, "inactive_file", NULL);
	sample->dirty_bytes = sum_of(stat, "file_dirty", "file_writeback");
	sample->locked_bytes = sum_of(stat, "unevictable", NULL);
	sample->socket_bytes = sum_of(stat, "sock", NULL);
	sample->slab_reclaimable_bytes = sum_of(stat, "slab_reclaimable", NULL);
	sample->slab_unreclaimable_bytes = sum_of(stat, "slab_unreclaimable", NULL);
	sample->kernel_bytes = less(sum_of(stat, "kernel", "sock"), sample->slab_reclaimable_bytes);
	sample->major_faults_total = sum_of(stat, "pgmajfault", NULL);
	sample->refaults_total =
		fmax(sum_of(stat, "workingset_refault_anon", "workingset_refault_file"),
		     sum_of(stat, "workingset_refault", NULL));
	sample->own_limit_bytes = (double)cgroup_own_limit(path);
	sample->oom_kills_total = sum_of(events, "oom_kill", NULL);
	sample->limit_hits_total = sum_of(events, "max", "high");
	sample->pod_kills_total = pod_kills(path);
	return less(sample->charge_anon_bytes, sum_of(stat, "active_anon", "inactive_anon"));
}
