// SPDX-License-Identifier: GPL-2.0
#include "gate/unmapped.h"
#include "host/cgroup.h"

/*
 * Every job has some page tables and kernel stacks, and so have its neighbours and wsest itself.
 * Only what is beyond this size and this share of its resident memory is counted.
 */
#define USUAL_KERNEL_BYTES (8.0 * MIB)
#define USUAL_KERNEL_SHARE 0.01

/* The job is a child of this process, so it is in our cgroup. */
struct unmapped unmapped_since(const struct unmapped_accounts *before, const struct sample *sample)
{
	AUTO char *const home = cgroup_of("self");
	const struct unmapped_accounts now = unmapped_read_accounts(home);
	const double grown =
		fmax(now.shmem - before->shmem - (double)or_zero(sample->rss_shmem_bytes), 0);
	const double tmpfs = fmin(grown, or_nan(sample->written_bytes));
	const double usual =
		USUAL_KERNEL_BYTES + USUAL_KERNEL_SHARE * (double)or_zero(sample->peak_rss_bytes);
	const double kernel = fmax(now.kernel - before->kernel - usual, 0);

	if (now.is_machine_wide)
		return (struct unmapped){ tmpfs, 0, grown - tmpfs + kernel };
	return (struct unmapped){ tmpfs, kernel, grown - tmpfs };
}
