// SPDX-License-Identifier: GPL-2.0
#include "model/charge.h"

/*
 * A dentry or an inode cannot be reclaimed while something refers to it, such as an open file or
 * an inotify watch.  Whatever refers to it is itself unreclaimable slab, and pins at most about so
 * many times its own size: a watch of 80 bytes holds an inode and a dentry of 1400.
 */
#define MOST_PINNED_PER_BYTE 20

/* Without a cgroup, the parts are only what its processes are seen to hold. */
struct charge charge_of(const struct sample *sample)
{
	const double swapped =
		or_none(less(sample->charge_swap_bytes, sample->swap_resident_bytes));
	const double slab = or_none(sample->slab_reclaimable_bytes);
	const bool has_cgroup = sample->charge_bytes > 0;
	const double files = has_cgroup ? or_none(sample->cache_bytes) :
					  or_none(less(sample->rss_bytes, sample->held_bytes));
	struct charge charge = {};
	double *const parts = charge.parts;

	charge.held = or_none(less(fmax(sample->held_bytes, sample->charge_anon_bytes + swapped),
				   sample->lazy_free_bytes)) +
		      or_none(sample->hugetlb_charged_bytes);
	parts[PART_TMPFS] =
		fmin(charge.held, or_none(fmax(sample->charge_shmem_bytes, sample->tmpfs_bytes)));
	parts[PART_ANONYMOUS] = charge.held - parts[PART_TMPFS];
	/* The kernel does not say which of the locked pages are files, so all may be. */
	parts[PART_LOCKED_FILES] = fmin(or_none(sample->locked_bytes), files);
	parts[PART_KERNEL] = or_none(less(sample->kernel_bytes, sample->socket_bytes));
	parts[PART_SOCKETS] = or_none(sample->socket_bytes);
	parts[PART_PINNED_SLAB] =
		fmin(slab, MOST_PINNED_PER_BYTE * sample->slab_unreclaimable_bytes);
	for (enum part part = 0; part < PART_OTHER; part++)
		charge.kept += parts[part];
	if (!has_cgroup)
		return charge;
	charge.free = files - parts[PART_LOCKED_FILES] + slab - parts[PART_PINNED_SLAB] +
		      or_none(sample->lazy_free_bytes);
	parts[PART_OTHER] = fmax(sample->charge_bytes + swapped - charge.free - charge.kept, 0);
	charge.kept += parts[PART_OTHER];
	return charge;
}
