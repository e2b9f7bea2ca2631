// SPDX-License-Identifier: GPL-2.0
#include "model/ledger.h"

/*
 * A dentry or an inode cannot be reclaimed while something refers to it, such as an open file or
 * an inotify watch.  Whatever refers to it is itself unreclaimable slab, and pins at most about so
 * many times its own size: a watch of 80 bytes holds an inode and a dentry of 1400.
 */
#define MOST_PINNED_PER_BYTE 20

/* Anonymous and shared memory.  Only a cgroup knows of shared memory that nobody has mapped. */
static double held_bytes(const struct sample *sample)
{
	const uint64_t mapped = or_zero(sample->rss_anon_bytes) + or_zero(sample->rss_shmem_bytes) +
				or_zero(sample->swapped_bytes);
	const uint64_t charged = or_zero(sample->charge_anon_bytes) +
				 less(sample->charge_swap_bytes, sample->swap_resident_bytes);

	return (double)(less(MAX(less(mapped, sample->hugetlb_bytes), charged),
			     sample->lazy_free_bytes) +
			or_zero(sample->hugetlb_charged_bytes));
}

/* Without a cgroup there is no charge to start from, and the ledger has only what processes map. */
struct ledger ledger_of(const struct sample *sample)
{
	const double held = held_bytes(sample);
	const double slab = (double)or_zero(sample->slab_reclaimable_bytes);
	const double cache = (double)or_zero(sample->cache_bytes);
	const double charge =
		(double)(or_zero(sample->charge_bytes) +
			 less(sample->charge_swap_bytes, sample->swap_resident_bytes));
	const double mapped_files =
		fmax((double)less(sample->rss_bytes, sample->hugetlb_bytes) - held, 0);
	struct ledger ledger = {
		.tmpfs = fmin(held,
			      (double)MAX(or_zero(sample->charge_shmem_bytes),
					  less(sample->rss_shmem_bytes, sample->hugetlb_bytes))),
		/* The kernel does not say which of the locked pages are files, so all may be. */
		.locked_files =
			fmin((double)or_zero(sample->locked_bytes), charge ? cache : mapped_files),
		.kernel = (double)less(sample->kernel_bytes, sample->socket_bytes),
		.sockets = (double)or_zero(sample->socket_bytes),
		.pinned_slab =
			fmin(slab, MOST_PINNED_PER_BYTE * or_nan(sample->slab_unreclaimable_bytes)),
	};

	ledger.anonymous = held - ledger.tmpfs;
	ledger.kept =
		held + ledger.locked_files + ledger.kernel + ledger.sockets + ledger.pinned_slab;
	if (!charge)
		return ledger;
	ledger.free = cache - ledger.locked_files + slab - ledger.pinned_slab +
		      (double)or_zero(sample->lazy_free_bytes);
	ledger.other = fmax(charge - ledger.free - ledger.kept, 0);
	ledger.kept += ledger.other;
	return ledger;
}
