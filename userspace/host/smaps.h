/* SPDX-License-Identifier: GPL-2.0 */
/* A process's mappings, as /proc/PID/smaps counts them. */
#ifndef WSEST_HOST_SMAPS_H
#define WSEST_HOST_SMAPS_H

#include <sys/types.h>

#include "base/errand.h"
#include "model/tables.h"

/**
 * struct vma - one mapping, with sizes in bytes
 * @range: its addresses
 * @permissions: such as "rw-p"
 * @name: a path, or a name in brackets
 * @file: tells its file from any other; 0 if it has none
 * @device: that file's
 * @inode: likewise
 * @offset: where in that file it begins
 * @rss: what is resident, but for @hugetlb
 * @pss: the same, with each page divided among all who map it
 * @shared: the part of @rss that is mapped elsewhere too
 * @referenced: the part whose accessed bit is set
 * @anonymous: the part that is in no file
 * @huge: the part in transparent huge pages
 * @lazy_free: the part that was given back with MADV_FREE
 * @hugetlb: resident hugetlb pages, whose accessed bits are not shown
 * @swap: what is swapped out, with each page divided as in @pss
 * @cold: for the owner's use; 0 as read
 * @used_after_ms: likewise
 * @used_ms: likewise
 */
struct vma {
	struct range range;
	const char *permissions;
	const char *name;
	uint64_t file;
	dev_t device;
	ino_t inode;
	uint64_t offset;
	double rss;
	double pss;
	double shared;
	double referenced;
	double anonymous;
	double huge;
	double lazy_free;
	double hugetlb;
	double swap;
	double cold;
	double used_after_ms;
	double used_ms;
};

/* They are in the order of their addresses. */
struct vmas {
	ROWS(struct vma);
};

bool smaps_read(struct vmas *vmas, pid_t pid, const char *file, struct errand *errand);
const struct vma *smaps_find(const struct vmas *vmas, uint64_t address);
bool vma_is_shmem(const struct vma *vma);

#endif
