// SPDX-License-Identifier: GPL-2.0
#include "base/file.h"
#include "gate/unmapped.h"
#include "host/cgroup.h"
#include "model/ledger.h"

/*
 * Every job has some page tables and kernel stacks, and so have its neighbours and wsest itself.
 * Only what is beyond this size and this share of its resident memory is counted.
 */
#define USUAL_KERNEL_BYTES (8.0 * MIB)
#define USUAL_KERNEL_SHARE 0.01

/* The root cgroup, and a machine with no cgroups, have only the total of shared memory. */
static struct unmapped_watch read_accounts(char *directory)
{
	AUTO char *const stat = file_number(directory, "memory.current") ?
					file_read(directory, "memory.stat") :
					NULL;
	AUTO char *const meminfo = stat ? NULL : file_read("/proc", "meminfo");
	const struct sample kernel = {
		.kernel_bytes = less(file_key(stat, "kernel") + file_key(stat, "sock"),
				     file_key(stat, "slab_reclaimable")),
		.slab_reclaimable_bytes = file_key(stat, "slab_reclaimable"),
		.slab_unreclaimable_bytes = file_key(stat, "slab_unreclaimable"),
	};

	return (struct unmapped_watch){
		directory, (double)(stat ? file_key(stat, "shmem") : file_key(meminfo, "Shmem")),
		ledger_of(&kernel).kept
	};
}

/* The job is a child of this process.  The caller frees @watch->directory. */
void unmapped_begin(struct unmapped_watch *watch)
{
	AUTO char *const home = cgroup_of("self");

	*watch = read_accounts(cgroup_directory(home ?: "/"));
}

struct unmapped unmapped_read(const struct unmapped_watch *watch, const struct sample *sample)
{
	const struct unmapped_watch now = read_accounts(watch->directory);
	const double grown =
		fmax(now.shmem - watch->shmem - (double)or_zero(sample->rss_shmem_bytes), 0);
	const double tmpfs = fmin(grown, or_nan(sample->written_bytes));
	const double usual =
		USUAL_KERNEL_BYTES + USUAL_KERNEL_SHARE * (double)or_zero(sample->peak_rss_bytes);

	return (struct unmapped){ tmpfs, fmax(now.kernel - watch->kernel - usual, 0),
				  grown - tmpfs };
}
