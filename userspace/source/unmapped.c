// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "base/file.h"
#include "host/cgroup.h"
#include "model/ledger.h"
#include "source/unmapped.h"

/* Fill in the kernel's own memory from a cgroup's memory.stat. */
void unmapped_parse_kernel(const char *memory_stat, struct sample *sample)
{
	sample->socket_bytes = file_key(memory_stat, "sock");
	sample->slab_reclaimable_bytes = file_key(memory_stat, "slab_reclaimable");
	sample->slab_unreclaimable_bytes = file_key(memory_stat, "slab_unreclaimable");
	sample->kernel_bytes = less(file_key(memory_stat, "kernel") + sample->socket_bytes,
				    sample->slab_reclaimable_bytes);
}

/*
 * The machine has no count of such things as the buffers of pipes.  So its kernel memory is all
 * that is neither free nor on one of the lists of pages, and not in a cache that it can drop.
 */
static struct unmapped_accounts read_machine(void)
{
	static const char *const explained[] = { "MemFree",	"Active",	"Inactive",
						 "Unevictable", "SReclaimable", "Hugetlb" };
	AUTO char *const memory = file_read("/proc", "meminfo");
	AUTO char *const zones = file_read("/proc", "zoneinfo");
	double rest = (double)file_key(memory, "MemTotal");

	for (size_t i = 0; i < ARRAY_SIZE(explained); i++)
		rest -= (double)file_key(memory, explained[i]);
	/* Each CPU keeps some free pages to itself, which meminfo does not call free. */
	for (const char *at = zones; at && (at = strstr(at, " count:")); at++)
		rest -= strtod(at + strlen(" count:"), NULL) * getpagesize();
	return (struct unmapped_accounts){ (double)file_key(memory, "Shmem"), rest, true };
}

/* @cgroup may be NULL.  The root cgroup, or one with no memory controller, has no accounts of its own. */
struct unmapped_accounts unmapped_read_accounts(const char *cgroup)
{
	AUTO char *const directory = cgroup_directory(cgroup ?: "/");
	AUTO char *const stat = file_number(directory, "memory.current") ?
					file_read(directory, "memory.stat") :
					NULL;
	struct sample kernel = {};

	if (!stat)
		return read_machine();
	unmapped_parse_kernel(stat, &kernel);
	return (struct unmapped_accounts){ (double)file_key(stat, "shmem"),
					   ledger_of(&kernel).kept };
}
