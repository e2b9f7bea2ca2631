/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Memory that the kernel holds for processes, and that none of them maps: files in tmpfs, and kernel
 * objects.  Only a cgroup, or else the whole machine, has accounts of it.
 */
#ifndef WSEST_SOURCE_UNMAPPED_H
#define WSEST_SOURCE_UNMAPPED_H

#include "model/sample.h"

/**
 * struct unmapped_accounts - sizes in bytes
 * @shmem: all shared memory, mapped or not
 * @kernel: the kernel's memory that no limit could reclaim
 * @is_machine_wide: they are not a cgroup's
 */
struct unmapped_accounts {
	double shmem;
	double kernel;
	bool is_machine_wide;
};

void unmapped_parse_kernel(const char *memory_stat, struct sample *sample);
struct unmapped_accounts unmapped_read_accounts(const char *cgroup);

#endif
